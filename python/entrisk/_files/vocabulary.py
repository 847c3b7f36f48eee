"""The words by which row labels and remarks say what they are, in a few languages."""

from entrisk._base.patterns import pattern
from entrisk._claims.headings import word_set

# Row labels. "Total loss" is a kind of claim, and says nothing of the row.
_TOTAL = (
    r"totals?|totale|totaal|totalt|totaux|sum|summe|summa|suma|somme|gesamt\w*|insgesamt"
    r"|zwischensumme|subtotals?|i alt|razem|итого|всего"
)
MENTIONS_TOTAL = pattern(rf"(?i)(?:^|[^\w])(?:{_TOTAL})(?:$|[^\w])|合計|合计|总计")
IS_TOTAL = pattern(rf"(?i)\W*(?:(?:grand|sub|sous)\W*)?(?:{_TOTAL}|合計|合计|总计)\W*")
KIND_OF_CLAIM = pattern(r"(?i)total\W*(?:loss|theft|disability)\b|perte totale|sum insured")
MAY_BE_KIND = pattern(r"(?i)total[et]?|totaal|average")
IS_AVERAGE = pattern(r"(?i)\W*(?:average|avg|mean|median|mittelwert|moyenne)\W*")
IS_STATISTIC = pattern(r"(?i)\W*(?:min|max|minimum|maximum|count|std|stdev|sd|std\W*dev)\W*")
# Each total and each mean holds one of these, which are quick to search for.
SUMMARY_STEMS = [
    *word_set("tota sum somme gesamt razem того ТОГО сего СЕГО 合 总 average mean"),  # noqa: RUF001
    "i alt",
]

REMARK = pattern(
    r"(?i)\s*(?:#\s|#$|```|\*+\s*[a-z]|(?:sources?|notes?|quelle)\s*:"
    r"|(?:exported|generated|printed) |\([0-9]+ rows)"
)

# A code page under which one of these appears is the right one.
TELLTALES = word_set(
    "损失 金额 赔款 日期 損失 損害 金額 賠款 日付 손실 손해 금액 ущерб убыт сумма дата выплат "
    "збитк ζημ ποσό částka wypłat נזק סכום خسائر مبلغ เสียหาย"
)

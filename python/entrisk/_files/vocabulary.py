"""The words by which headings and row labels say what they are, in a few languages."""

import re
import unicodedata


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


LOSS = _set(
    "loss losses claim claims paid incurred amount amounts cost costs damage damages severity "
    "payment payments payout indemnity value schaden schäden betrag montant sinistre sinistres "
    "coût perte importe"
)
IDENTIFIER = _set(
    "id ids uid key no nr num number nummer numero numéro ref reference code zip zipcode postcode "
    "plz serial index idx row rownames rowid obs # policyid claimid idpol"
)
# Alone these name a row. Followed by a number, as in "household 3", they name a loss.
ROW_SUBJECT = _set(
    "policy scenario simulation sim trial run event record case customer account household name "
    "contract member client"
)
DATE = _set("date datum fecha dato time timestamp datetime")
YEAR = _set("year yr jahr année annee año ano anno år ay uy fy")
PERIOD = _set("month quarter week day period monat mois")
ATTRIBUTE = _set(
    "age agecat alter exposure exposures weight count duration latitude longitude lat lon "
    "premium deductible limit numclaims claimnb"
)
PROBABILITY = _set(
    "probability probabilities prob probs proba p pr likelihood chance weight weights wt wgt "
    "wahrscheinlichkeit gewicht probabilité probabilidad poids"
)
FREQUENCY = _set("frequency freq häufigkeit fréquence lambda")
# "Annual rate" is a frequency. "Loss rate" and "tax rate" are not.
OF_RATE = _set("rate rates annual yearly event occurrence arrival poisson per year")
LABEL = IDENTIFIER | ROW_SUBJECT | DATE | YEAR
SUM = _set("total totals sum summe gesamt totale totaal")

# Row labels. "Total loss" is a kind of claim, and says nothing of the row.
_TOTAL = (
    r"totals?|totale|totaal|totalt|totaux|sum|summe|summa|suma|somme|gesamt\w*|insgesamt"
    r"|zwischensumme|subtotals?|i alt|razem|итого|всего"
)
MENTIONS_TOTAL = re.compile(rf"(?i)(?:^|[^\w])(?:{_TOTAL})(?:$|[^\w])|合計|合计|总计")
IS_TOTAL = re.compile(rf"(?i)\W*(?:(?:grand|sub|sous)\W*)?(?:{_TOTAL}|合計|合计|总计)\W*")
KIND_OF_CLAIM = re.compile(r"(?i)total\W*(?:loss|theft|disability)\b|perte totale|sum insured")
MAY_BE_KIND = re.compile(r"(?i)total[et]?|totaal|average")
IS_AVERAGE = re.compile(r"(?i)\W*(?:average|avg|mean|median|mittelwert|moyenne)\W*")
IS_STATISTIC = re.compile(r"(?i)\W*(?:min|max|minimum|maximum|count|std|stdev|sd|std\W*dev)\W*")
# Each total and each mean holds one of these, which are quick to search for.
SUMMARY_STEMS = [
    *_set("tota sum somme gesamt razem того ТОГО сего СЕГО 合 总 average mean"),  # noqa: RUF001
    "i alt",
]

REMARK = re.compile(
    r"(?i)\s*(?:#\s|#$|```|\*+\s*[a-z]|(?:sources?|notes?|quelle)\s*:"
    r"|(?:exported|generated|printed) |\([0-9]+ rows)"
)

# A code page under which one of these appears is the right one.
TELLTALES = _set(
    "损失 金额 赔款 日期 損失 損害 金額 賠款 日付 손실 손해 금액 ущерб убыт сумма дата выплат "
    "збитк ζημ ποσό částka wypłat נזק סכום خسائر مبلغ เสียหาย"
)

_BREAK = re.compile(r"(?<=\S)\s*[(\[].*?[)\]]|(?<=[a-z])(?=[A-Z])")
_WORD = re.compile(r"[^\W\d_]+|\d+|#")


def words(heading: str) -> list[str]:
    """A heading as lower-case words: "ClaimID (new)" is claim, id. Brackets hold only units."""
    return _WORD.findall(_BREAK.sub(" ", unicodedata.normalize("NFKC", heading)).lower())


def names_a_loss(heading: str) -> bool:
    """Whether the heading holds a word for a loss."""
    return not LOSS.isdisjoint(words(heading))

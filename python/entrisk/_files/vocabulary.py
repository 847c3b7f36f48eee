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
SUM = _set("total totals sum summe gesamt totale totaal")

# Row labels. "Total loss" is a kind of claim, and says nothing of the row.
_TOTAL = (
    r"totals?|totale|totaal|totalt|totaux|sum|summe|summa|suma|somme|gesamt\w*|insgesamt"
    r"|zwischensumme|subtotals?|i alt|razem|итого|всего"
)
MENTIONS_TOTAL = rf"(?i)(?:^|[^\w])(?:{_TOTAL})(?:$|[^\w])|合計|合计|总计"
IS_TOTAL = re.compile(rf"(?i)\W*(?:(?:grand|sub|sous)\W*)?(?:{_TOTAL}|合計|合计|总计)\W*")
KIND_OF_CLAIM = r"(?i)total\W*(?:loss|theft|disability)\b|perte totale|sum insured"
IS_AVERAGE = re.compile(r"(?i)\W*(?:average|avg|mean|median|mittelwert|moyenne)\W*")
IS_STATISTIC = re.compile(r"(?i)\W*(?:min|max|minimum|maximum|count|std|stdev|sd|std\W*dev)\W*")

REMARK = (
    r"(?i)^\s*(?:#\s|#$|```|\*+\s*[a-z]|(?:sources?|notes?|quelle)\s*:"
    r"|(?:exported|generated|printed) |\([0-9]+ rows)"
)


def words(heading: str) -> list[str]:
    """A heading as lower-case words: "ClaimID (new)" is claim, id. Brackets hold only units."""
    text = unicodedata.normalize("NFKC", heading)
    text = re.sub(r"(?<=\S)\s*[(\[].*?[)\]]", " ", text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return re.findall(r"[^\W\d_]+|\d+|#", text.lower())

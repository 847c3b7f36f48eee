"""The words by which a heading says what its column holds, in a few languages."""

import re
import unicodedata
from collections.abc import Sequence

from entrisk._base.patterns import pattern


def word_set(words: str) -> frozenset[str]:
    """The words between spaces."""
    return frozenset(words.split())


LOSS = word_set(
    "loss losses claim claims paid incurred amount amounts cost costs damage damages severity "
    "payment payments payout indemnity value schaden schäden betrag montant sinistre sinistres "
    "coût perte importe"
)
IDENTIFIER = word_set(
    "id ids uid key no nr num number nummer numero numéro ref reference code zip zipcode postcode "
    "plz serial index idx row rownames rowid obs # policyid claimid idpol"
)
# Alone these name a row. Followed by a number, as in "household 3", they name a loss.
ROW_SUBJECT = word_set(
    "policy scenario simulation sim trial run event record case customer account household name "
    "contract member client"
)
DATE = word_set("date datum fecha dato time timestamp datetime")
YEAR = word_set("year yr jahr année annee año ano anno år ay uy fy")
PERIOD = word_set("month quarter week day period monat mois")
ATTRIBUTE = word_set(
    "age agecat alter exposure exposures weight count duration latitude longitude lat lon "
    "premium deductible limit numclaims claimnb"
)
PROBABILITY = word_set(
    "probability probabilities prob probs proba p pr likelihood chance weight weights wt wgt "
    "wahrscheinlichkeit gewicht probabilité probabilidad poids"
)
FREQUENCY = word_set("frequency freq häufigkeit fréquence lambda")
# "Annual rate" is a frequency. "Loss rate" and "tax rate" are not.
OF_RATE = word_set("rate rates annual yearly event occurrence arrival poisson per year")
LABEL = IDENTIFIER | ROW_SUBJECT | DATE | YEAR
SUM = word_set("total totals sum summe gesamt totale totaal")

FLAG = word_set("censored censor capped flag indicator ind is has closed open status litigated")
CURRENCIES = word_set(
    "usd eur gbp chf jpy cny rmb aud cad nzd dkk nok sek isk pln czk huf ron rub inr brl mxn zar "
    "sgd hkd krw ils aed sar thb idr myr twd try cop clp ars php vnd egp ngn kes qar kwd uah bgn"
)
NO_LIMIT = word_set("unlimited unltd unl inf infinity infinite unbegrenzt illimité") | {"no limit"}

_CLAIM = "claim|clm|schadens?|schade|skad[ea]|sinistr[eo]|siniestro|szkody|vahinko"
_CASE = f"{_CLAIM}|claims|loss|file|case|occurrence|accident|incident|dossier"
_NUMBER = "id|identifier|u?uid|key|n[or]?|nbr|num|number|nummer|num[eé]ro|ref|reference|idx|index|#"
# "Claim no" and "no de sinistre" number the claim. "Claim office no" numbers something else.
_CLAIM_ID = pattern(
    rf"^(?:{_CLAIM}|id|ref|reference|ucr|aktenzeichen)$|\b(?:{_CASE}) ?(?:{_NUMBER})(?!\w)"
    rf"|(?<!\w)(?:{_NUMBER}) ?(?:d[eiuo]l? )?(?:{_CASE})$"
)
_PAYMENT = pattern(
    r"paid|incurred|schaden|zahlung|aufwand|r[eè]glement|pag[ao]|importo|bedrag|belopp"
    r"|\b(?:amt|gross|ultimate|settlement)\b"
)
_PAID = word_set("paid payment payments zahlung zahlungen")
_RESERVE = word_set("reserve reserves outstanding os oslr o case")
_CURRENCY = pattern(
    r"currenc(?:y|ies)|\b(?:ccy|whg|wkz|munt)\b|\bcurr?(?: code| cd| id)?$|w(?:ä|ae)hrung"
    r"|devise|divisa|monnaie|mon?eda|[vw]aluta"
)
_SAMPLE = pattern(
    rf"sidx|(?:sample|samp|reali[sz]ation|replicat(?:e|ion)|stichprobe)(?:{_NUMBER}|type)?"
)
_RUN = pattern(rf"(?:sim|simulation|trial|run|iter|iteration|draw|scenario)(?:{_NUMBER})?")
_EXCEEDANCE = pattern(
    r"(?:return|rtn|ret) ?per|exceed|wiederkehr|jährlichkeit|de retour|de retorno|di ritorno"
    r"|recurrence|\b(?:rp|ari|[ao]?ep)\b|^(?:percentile|quantile)$"
)
_SPREAD = pattern(
    r"\b(?:std|sd|stdev|stddev[ic]?|sdloss|sdev[ic]?|sd[ic]|(?:co ?|c)v|sigma|deviation|variance)\b"
    r"|standardabw|[eé]cart type"
)
_OF_THE_LOSS = pattern(
    r"loss|accident|oc+[ou]rr|event|incident|injury|sc?[hk]ad[ea]|sinistr|siniestro|survenance"
    r"|accadimento|\b(?:acc|occ|dol|ay)\b"
)
_OF_SOMETHING_ELSE = word_set(
    "birth dob born built build construction model vehicle manufacture inception expiry "
    "expiration effective renewal geburtsdatum baujahr naissance nacimiento nascita"
)
_OF_THE_HANDLING = pattern(
    r"report|notif|advi[cs]|payment|paid|transaction|book|settle|clos|open|entry|meld|d[eé]clar"
    r"|denuncia|aviso|zahl|\b(?:rpt|rep)\b|(?:policy|cover) (?:start|end|from|to|date)"
)
_OF_THE_VALUATION = word_set("valuation evaluation eval val as asof asat dev development stichtag")
_DATES = pattern(
    r"(?:date|datum|dato|dt|dol|tag)\b|\b(?:occurred|survenance|valued|as ?of|as ?at)\b"
    r"|^data (?:d\w+ )?(?:sinistro|accadimento|evento|ocorr|szkody)"
)

_BREAK = pattern(r"(?<=\S)\s*[(\[].*?[)\]]|(?<=[a-z])(?=[A-Z])")
_WORD = pattern(r"[^\W\d_]+|\d+|#")


def words(heading: str) -> list[str]:
    """A heading as lower-case words: "ClaimID (new)" is claim, id. Brackets hold only units."""
    return _WORD.findall(_BREAK.sub(" ", unicodedata.normalize("NFKC", heading)).lower())


def names_a_loss(heading: str) -> bool:
    """Whether the heading holds a word for a loss."""
    return not LOSS.isdisjoint(words(heading))


def names_a_payment(heading: str) -> bool:
    """Whether the heading holds a word for a loss, or a looser sign of money paid out."""
    return names_a_loss(heading) or bool(_PAYMENT.search(" ".join(words(heading))))


def the_amount(names: Sequence[str]) -> str | None:
    """The one heading of a claim's whole amount, unless another may be that, or the rest of it."""
    own = {name: set(words(name)) for name in names if not is_checked(name)}
    likely = [
        name
        for name, said in own.items()
        if (names_a_payment(name) or said & SUM) and "insured" not in said
    ]
    if len(likely) != 1 or not names_a_payment(likely[0]):
        return None
    is_part = own[likely[0]] & _PAID and any(said & _RESERVE for said in own.values())
    return None if is_part else likely[0]


def names_a_claim(heading: str) -> bool:
    """Whether the heading holds the very word for a claim."""
    return bool(re.search(_CLAIM, heading.lower()))


def names_a_claim_id(heading: str) -> bool:
    """Whether the heading promises one value a claim. A policy's or an event's id may repeat."""
    own = words(heading)
    is_count = "".join(own).endswith("claims")
    return bool(_CLAIM_ID.search(" ".join(own))) and not is_count and "policy" not in own


def names_dates(heading: str) -> bool:
    """Whether the heading says that its numbers are dates."""
    own = words(heading)
    return not DATE.isdisjoint(own) or bool(_DATES.search(" ".join(own)))


def rank_as_date_of_loss(heading: str) -> int | None:
    """Lower is likelier to say when the loss happened. None if the date is not the claim's."""
    own = words(heading)
    if not _OF_SOMETHING_ELSE.isdisjoint(own):
        return None
    if not _OF_THE_VALUATION.isdisjoint(own):
        return 3
    text = " ".join(own)
    if _OF_THE_HANDLING.search(text):
        return 2
    return 0 if _OF_THE_LOSS.search(text) else 1


def names_a_currency(heading: str) -> bool:
    """Whether the column says what currency each row is in."""
    return bool(_CURRENCY.search(" ".join(words(heading))))


def names_a_sample(heading: str) -> bool:
    """Whether the column numbers a model's samples of one event or period."""
    return bool(_SAMPLE.fullmatch("".join(words(heading))))


def names_a_run(heading: str) -> bool:
    """Whether the column numbers the runs of a simulation, which may each have every period."""
    return names_a_sample(heading) or bool(_RUN.fullmatch("".join(words(heading))))


def names_an_exceedance(heading: str) -> bool:
    """Whether the column is the return period or the probability of an exceedance curve."""
    return bool(_EXCEEDANCE.search(" ".join(words(heading))))


def names_a_spread(heading: str) -> bool:
    """Whether the column is the spread of each event's loss about its mean."""
    return bool(_SPREAD.search(" ".join(words(heading))))


def names_an_event(heading: str) -> bool:
    """Whether the column tells a model's events apart, or gives their rates."""
    return not {"event", "eventid", "rate", "frequency"}.isdisjoint(words(heading))


def is_checked(heading: str) -> bool:
    """Whether some check looks for a column of this name."""
    tests = names_a_claim_id, names_a_currency, names_a_run, names_an_exceedance, names_a_spread
    return any(test(heading) for test in tests)

"""Units of length, traffic, price and time, as people write them."""

import dataclasses
import functools
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

_KM = {
    "km|kms|kilomet(re|er)s?": (1.0, "km"),
    "m|mtrs?|met(re|er)s?": (0.001, "m"),
    "mi|miles?|mileage": (1.609344, "miles"),
    "nmi": (1.852, "nautical miles"),
    "ft|feet|foot|footage": (0.0003048, "feet"),
    "kft|kilofeet": (0.3048, "kilofeet"),
    "yds?|yards?": (0.0009144, "yards"),
}
_MS = {
    "ms|msecs?|milliseconds?": (1.0, "ms"),
    "[uμ]s|[uμ]secs?|microseconds?": (0.001, "µs"),
    "s|secs?|seconds?": (1000.0, "s"),
}
_GBPS = {
    "bps|bitps|bitsps": (1e-9, "bit/s"),
    "(k|kilo)(b|bits?)(ps|s)?": (1e-6, "kbit/s"),
    "m|(m|mega)(b|bits?)(ps|s)?": (1e-3, "Mbit/s"),
    "g|gb?e|gige?|(g|giga)(b|bits?)(ps|s)?": (1.0, "Gbit/s"),
    "t|(t|tera)(b|bits?)(ps|s)?": (1e3, "Tbit/s"),
    "(m|mega)bytes?ps": (8e-3, "Mbyte/s"),
    "(g|giga)bytes?ps": (8.0, "Gbyte/s"),
}
_MULTIPLES = {
    "cents?|pence|øre": (0.01, "hundredths"),
    "tens?|10s?": (10.0, "tens"),
    "hundreds?|100s?": (100.0, "hundreds"),
    "10[., '’]?0{3}s?": (1e4, "ten thousands"),
    "100[., '’]?0{3}s?": (1e5, "hundred thousands"),
    "k|thousands?|tsd|tys|0{3}s?|1[., '’]?0{3}s?": (1e3, "thousands"),
    "lakhs?": (1e5, "lakhs"),
    "mm|mn|mio|mil|mill|mln|millions?|1([., '’]?0{3}){2}": (1e6, "millions"),
    "crores?": (1e7, "crores"),
    "bn|mrd|billions?|1([., '’]?0{3}){3}": (1e9, "billions"),
}
_SIGNS = {"€": "EUR", "$": "$", "£": "GBP", "¥": "¥", "₹": "INR", "euro": "EUR", "euros": "EUR"}
_SIGNS |= {"dollars": "$", "pounds": "GBP", "kr": "kr", "kroner": "kr", "zł": "PLN", "rs": "Rs"}
_CODES = (
    "aed|ars|aud|bdt|bgn|brl|cad|chf|clp|cny|cop|czk|dkk|egp|eur|gbp|ghs|hkd|huf|idr|ils|inr|isk|"
    "jpy|kes|krw|kzt|mxn|myr|ngn|nok|nzd|php|pkr|pln|rmb|ron|rub|sar|sek|sgd|thb|try|twd|tzs|uah|ugx|"
    "usd|vnd|xaf|xof|zar|kr"
)
_PERIODS = {
    "years?|yr|a|annum|annual(ly)?|yearly": (1.0, "year"),
    "months?|mo|mth|monthly": (1.0, "month"),
}
_LIGHTPATHS = re.compile("lightpaths?|wavelengths?|waves?|lambdas?|λ|channels?")
# Words that may stand in a unit without changing it.
_FILLER = re.compile(r"in|of|x|us|approx|est|estimated?|measured|planned|total|(19|20)\d\d")
_PRICED_THING = re.compile(
    "fib(re|er)s?|pairs?|strand|link|span|duct|site|node|unit|route|each|transponder|regenerator"
)
# Words that describe an amount, and leave its unit as it is.
_DESCRIBES = re.compile(
    "(ex|in)(cl|c|cluding)?|without|with|vat|tax|net|gross|list|capex|npv|one|off|once|time|budget"
    "|prices?|costs?|labou?r|materials?|install(ed|ation)|currency|units?|peak|busy|avg|average"
    "|mean|max(imum)?|percentile|forecast|actual|surveyed|gis|optical|required|offered|optional"
    "|route|road|fib(re|er)|duct|cable|link|span|each|way|pair|as|built|new|plan|the|and|fy|q"
    "|erlangs?|bidirectional|symmetric|duplex|working"
)
_NAMES_OF = {
    "length": "lengths?|distances?|reach",
    "traffic": "traffic|demands?|bandwidths?|rates?|capacit(y|ies)|volumes?",
    "price": "costs?|prices?|capex|amounts",
    "time": "latency|latencies|delays?",
}
_OWNERS = {"duct": "ducts?|trench(ing)?|dig(ging)?|civils?", "fibre": "fib(re|er)s?|cables?"}
_OWNERS |= {"site": "sites?|nodes?"}
QUANTITIES = tuple(_NAMES_OF)
EXAMPLES = {
    "length": "km, m, mi or ft",
    "traffic": "Gbit/s, Mbit/s or lightpaths",
    "price": "EUR, kEUR, millions or EUR/m",
    "time": "ms or µs",
}


@dataclasses.dataclass(frozen=True)
class Unit:
    """What is stated about an amount. Whatever is not stated is None or empty."""

    scale: float | None = None  # the km, Gbit/s, ms or whole units of money in one
    name: str = ""
    currency: str = ""
    per_km: float | None = None  # the length that a price pays for
    per_strand: bool = False  # a price of half a fibre
    period: str = ""  # of a rent
    is_lightpaths: bool = False
    doubt: str = ""  # why the unit cannot be used as it is written

    def __bool__(self) -> bool:
        return self != NO_UNIT

    def within(self, outer: "Unit") -> "Unit":
        """This unit, completed by one that is written further off, such as in the heading."""
        if self.is_lightpaths or not outer:
            return self
        if not self:
            return outer
        doubt = self.doubt or outer.doubt
        if self.currency and self.scale is None and outer.scale is not None:
            doubt = f"may be in {self.currency} or in {outer.name}"
        if self.currency and outer.currency and len(currencies([self, outer])) > 1:
            doubt = f"is in different units: {self.currency} and {outer.currency}"
        return Unit(
            self.scale or outer.scale,
            self.name or outer.name,
            self.currency or outer.currency,
            self.per_km or outer.per_km,
            self.per_strand or outer.per_strand,
            self.period or outer.period,
            doubt=doubt,
        )


NO_UNIT = Unit()


def currencies(units: Iterable[Unit]) -> list[str]:
    """The distinct currencies, where a sign such as $ agrees with any code that it stands for."""
    found = {unit.currency for unit in units} - {""}
    for sign, codes in ("$", "USD CAD AUD NZD SGD"), ("kr", "DKK NOK SEK ISK"), ("¥", "JPY CNY"):
        if found.intersection(codes.split()):
            found.discard(sign)
    return sorted(found)


def tokens(text: str) -> list[str]:
    """Words, numbers and signs in their own letter case. A stroke becomes "per"."""
    text = unicodedata.normalize("NFKC", re.sub("(?<=10)(?=[²³⁴-⁹])", "^", text[:400]))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[a-z]In)(?=[A-Z])", " ", text)
    text = re.sub(r"\b(A|C|R|S|AU|CA|NZ|HK)\$", "$", text)
    text = re.sub(r"\bpr\b\.?|\bpro\b", "per", text)
    text = re.sub(
        r"(?i)(bits?|bytes?|\b[kmgt]b|(?<=[\d_])[kmgt]b)(/| per |[_ ])s(ec(ond)?)?\b", r"\1ps", text
    )
    text = re.sub(r"(?i)nautical[ _]miles?", "nmi", text).replace("/", " per ")
    text = re.sub(
        r"(?i)light[ -]path", "lightpath", re.sub(r"(?<![\d.])(10\^|1[eE])([1-9])\b", _power, text)
    )
    return re.findall(r"10{0,2}(?:[., '’]000)+s?|1?0+s\b|\d+(?:\.\d+)?|[^\W\d_]+|[$€£¥₹]", text)


def _power(match: re.Match[str]) -> str:
    return "1" + "0" * int(match[2])


@functools.lru_cache(maxsize=4096)
def parse(quantity: str, text: str) -> Unit | None:
    """The unit that `text` is, or None if it holds anything else."""
    unit, unknown = read(quantity, tokens(text))
    return unit if unit and not unknown else None


def is_unit(text: str) -> bool:
    return any(parse(quantity, text) for quantity in QUANTITIES)


@functools.lru_cache(maxsize=4096)
def is_unit_word(token: str) -> bool:
    word = token.casefold()
    is_glue = word == "per" or word[0].isdigit() or bool(_FILLER.fullmatch(word))
    return is_glue or is_unit(token)


def describes(word: str) -> bool:
    """Whether a word such as "peak" or "VAT" can stand beside a unit without changing it."""
    return bool(_DESCRIBES.fullmatch(word.casefold()) or _FILLER.fullmatch(word.casefold()))


def read(quantity: str, words: Sequence[str]) -> tuple[Unit, list[str]]:
    """The unit among some tokens, and the tokens that are no part of it."""
    words = [word for word in words if word == "us" or not _FILLER.fullmatch(word.casefold())]
    if quantity == "price":
        return _read_price(words)
    table = {"length": _KM, "traffic": _GBPS, "time": _MS}[quantity]
    unit, times, unknown = NO_UNIT, 1.0, []
    for word in map(str.casefold, words):
        if word == "per" and not unit:
            continue  # the stroke of "Length / m"
        if found := _look_up(table, word):
            other = unit.scale not in (None, found[0])
            doubt = f"may be in {unit.name} or in {found[1]}" if other else ""
            unit = Unit(*found, is_lightpaths=unit.is_lightpaths, doubt=doubt)
        elif quantity == "traffic" and _LIGHTPATHS.fullmatch(word):
            unit = dataclasses.replace(unit, is_lightpaths=True)
        elif (multiple := _multiple(word)) and unit.scale is None:
            times *= multiple
        else:
            unknown.append(word)
    if unit.is_lightpaths and (unit.scale is None or times != 1):
        return Unit(name="lightpaths", is_lightpaths=True), unknown
    if unit.scale is None:
        return NO_UNIT, list(words)
    name = unit.name if times == 1 else f"{times:g} {unit.name}"
    return Unit(unit.scale * times, name, doubt=unit.doubt), unknown


def _multiple(word: str) -> float | None:
    if found := _look_up(_MULTIPLES, word):
        return found[0]
    return float(word) if re.fullmatch(r"[0-9]{1,6}(\.[0-9]{1,6})?", word) else None


def _read_price(words: list[str]) -> tuple[Unit, list[str]]:
    unit, unknown = NO_UNIT, []
    is_after_per, times = False, 1.0
    for position, token in enumerate(words):
        word = token.casefold()
        length = _look_up(_KM, word)
        if word == "per":
            is_after_per = True
        elif length and (is_after_per or word != "m"):
            unit = dataclasses.replace(unit, per_km=length[0] * times)
            is_after_per = False
        elif is_after_per and (multiple := _multiple(word)):
            times = multiple
        elif (period := _look_up(_PERIODS, word)) and (is_after_per or word.endswith(("ly", "al"))):
            unit, is_after_per = dataclasses.replace(unit, period=period[1]), False
        elif is_after_per and _PRICED_THING.fullmatch(word):
            is_after_per = any(_look_up(_KM, w.casefold()) for w in words[position + 1 :][:1])
            unit = dataclasses.replace(unit, per_strand=unit.per_strand or word == "strand")
            if times != 1:
                unit = dataclasses.replace(unit, doubt=f"is for {times:g} {word}, and not for one")
        elif is_after_per:
            unit = dataclasses.replace(unit, doubt=f"is per {token!r}, which is no known length")
            is_after_per = False
            unknown.append(word)
        elif word == "m":
            unit = _multiplied(unit, 1e6, "millions")
            follows = words[position + 1 :][:1]
            if token == "m" and not ({*words} & {*"$€£¥₹"} or any(map(_currency, follows))):
                unit = dataclasses.replace(unit, doubt="may be in millions or per metre")
        elif found := _look_up(_MULTIPLES, word):
            unit = _multiplied(unit, *found)
        elif currency := _currency(word):
            unit = dataclasses.replace(unit, currency=currency)
        elif joined := re.fullmatch(f"([ktm])({_CODES}|euros?)", word):
            scale, name = (1e6, "millions") if joined[1] == "m" else (1e3, "thousands")
            unit = dataclasses.replace(
                _multiplied(unit, scale, name), currency=_currency(joined[2])
            )
        else:
            unknown.append(word)
    return unit, unknown


def _multiplied(unit: Unit, scale: float, name: str) -> Unit:
    """Multiples build on each other, as in "100k". The same one twice may only be said twice."""
    if unit.name == name:
        return dataclasses.replace(unit, doubt=f"says {name} twice")
    name = f"{unit.name} of {name}" if unit.name else name
    return dataclasses.replace(unit, scale=(unit.scale or 1) * scale, name=name)


def _currency(token: str) -> str:
    word = token.casefold()
    return _SIGNS.get(word) or (word.upper() if re.fullmatch(_CODES, word) else "")


def _look_up(table: Mapping[str, tuple[float, str]], word: str) -> tuple[float, str] | None:
    return next((found for pattern, found in table.items() if re.fullmatch(pattern, word)), None)


def quantity_named(word: str) -> str | None:
    """The quantity that a word such as "distances" speaks of."""
    return next((name for name, usual in _NAMES_OF.items() if re.fullmatch(usual, word)), None)


def owner_named(word: str) -> str | None:
    """Whether a word such as "trench" speaks of the "duct", the "fibre" or the "site"."""
    return next((name for name, usual in _OWNERS.items() if re.fullmatch(usual, word)), None)


def in_remarks(quantity: str, remarks: Iterable[str], owner: str = "") -> Unit:
    """The unit that titles or notes give, as in "All lengths are in miles".

    With `owner`, such as "duct", what they say of another thing's price is passed over.
    """
    found: dict[Unit, None] = {}
    loose = NO_UNIT
    for remark in remarks:
        words = tokens(re.sub(r"\b[A-Z]\. (?=[A-Z])", "", remark))  # without initials
        for position, word in enumerate(map(str.casefold, words)):
            is_general = re.fullmatch("units?|values|figures", word)
            if not is_general and quantity_named(word) != quantity:
                continue
            owners = {owner_named(before.casefold()) for before in words[:position][-3:]}
            has_owner = position > 0 and owner_named(words[position - 1].casefold())
            if quantity == "price" and has_owner and owner not in owners:
                continue
            unit = _first_unit(quantity, words[position + 1 :][:12])
            is_of_lengths = is_general and unit and (unit.doubt or _is_length(unit))
            if unit and not (quantity == "price" and is_of_lengths):
                found[unit] = None
        if not found and not any(map(quantity_named, map(str.casefold, words))):
            loose = loose or _loose_unit(quantity, words)
    if len(found) > 1:
        return Unit(doubt="has several units in the titles and notes")
    return next(iter(found), loose)


def _loose_unit(quantity: str, words: list[str]) -> Unit:
    """A unit in a remark that does not say what it measures, as in "Budget 2030 (kEUR)"."""
    for start, word in enumerate(words):
        before = words[start - 1].casefold() if start else ""
        if len(word) < 2 or (before[:1].isdigit() and not _FILLER.fullmatch(before)):
            continue
        unit = _first_unit(quantity, words[start:][:4]) if parse(quantity, word) else None
        if not unit or not unit.scale or is_ambiguous(word):
            continue
        if quantity == "traffic" or unit.currency:
            return unit
        if before == "in" and unit.scale != 1:
            return Unit(doubt=f"may be in {unit.name}, which a title or note speaks of")
    return NO_UNIT


def _is_length(unit: Unit) -> bool:
    return unit == Unit(per_km=unit.per_km)


def _first_unit(quantity: str, words: list[str]) -> Unit | None:
    """The unit that follows the name of a quantity, unless it belongs to an amount."""
    for start, word in enumerate(words[:6]):
        before = words[start - 1].casefold() if start else "in"
        if quantity_named(word.casefold()) not in (None, quantity) and before != "and":
            return None
        if _FILLER.fullmatch(word.casefold()) or not is_unit_word(word):
            continue
        is_announced = before in ("in", "x")
        is_multiple = quantity == "price" and _look_up(_MULTIPLES, word)
        if word[0].isdigit() and not (is_announced and is_multiple):
            return None
        if is_announced or word == "per" or not is_ambiguous(word):
            return _longest_unit(quantity, words[start:])
    return None


def _longest_unit(quantity: str, words: list[str]) -> Unit | None:
    for end in range(len(words), 0, -1):
        unit, unknown = read(quantity, words[:end])
        if not unit or unknown:
            continue
        # In a sentence, "EUR 45" is an amount, and "km" is no price per km.
        has_amount = any(word[0].isdigit() for word in words[end : end + 1])
        lacks_per = unit.per_km is not None and "per" not in words[:end]
        return None if quantity == "price" and (has_amount or lacks_per) else unit
    return None


def is_ambiguous(token: str) -> bool:
    """Whether a token is a unit only where nothing else can be meant: "M", "MI" or "100"."""
    if token[0].isdigit():
        return not re.fullmatch("000s?", token)
    return (len(token) == 1 and token.isalpha()) or token in ("GE", "GB", "MI", "MS", "MM", "mm")

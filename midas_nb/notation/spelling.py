"""Reduce what people type or paste to the ASCII of the grammar, remembering where it came from."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

from midas_nb.core.limits import MAX_NESTING
from midas_nb.notation.syntax import NotationError, mistake

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma sigma tau upsilon phi chi psi omega"
)
GREEK = {chr(ord("α") + index): name for index, name in enumerate(_GREEK_NAMES.split())}
GREEK |= {letter: GREEK[letter.lower()].capitalize() for letter in "ΓΔΘΛΞΣΦΨΩ"}
GREEK |= {"µ": "mu", "ϵ": "epsilon", "ϑ": "theta", "ϕ": "phi"}

_COMMANDS = {
    "cdot": "*", "times": "*", "sim": "~", "le": "<=", "leq": "<=", "ge": ">=", "geq": ">=",
    "ne": "≠", "neq": "≠", "in": "∈", "perp": "⊥", "forall": "∀", "approx": "≈",
    "lt": "<", "gt": ">", "mid": "|", "vert": "|", "lvert": "|", "rvert": "|",
    "frac": r"\frac", "dfrac": r"\frac", "tfrac": r"\frac",
    "varepsilon": "ε", "vartheta": "θ", "varphi": "φ",
}  # fmt: skip
_COMMANDS |= {name: f" {name} " for name in ("sqrt", "cos", "sin", "exp")}
_COMMANDS |= dict.fromkeys(("left", "right", "big", "Big", "quad", "qquad", "displaystyle"), " ")
_COMMANDS |= dict.fromkeys(("bigl", "bigr", "Bigl", "Bigr", "bigg", "Bigg", "nonumber"), " ")
_COMMANDS |= {name: letter for letter, name in GREEK.items()}
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_TIME = r" *[tkn] *(?:[-+] *[0-9]+ *)?"
_FRACTIONS = "¼-¾⅐-⅞"
_SIGNAL = rf"\b[A-Za-z]\w{{0,30}}(?: *[(\[]{_TIME}[)\]])?"
_LAW = r"~ *\w+ *\([^;~\n]{1,80}?\)"
_SQUARED = r" *\^(?:2|\(2\)|\{2\})"
_END = r"(?= *(?:[,;.\n]|$))"

Rewrite = str | Callable[[re.Match[str]], str]


def _plain(characters: str) -> str:
    return unicodedata.normalize("NFKC", characters).replace("−", "-").replace("⁄", "/")


def _greek(match: re.Match[str]) -> str:
    # A space parts the letter from its neighbours, except from an index: λe(t), but η1(t).
    before = "" if match.string[: match.start()].endswith("_") else " "
    indexed = re.match(r"[0-9_]", match.string[match.end() :])
    return before + GREEK[match[0]] + ("" if indexed else " ")


def _upright(match: re.Match[str]) -> str:
    follows_a_word = match.string[match.start() - 1 : match.start()].isalpha()
    return " " * follows_a_word + match[1]


def _each(match: re.Match[str]) -> str:
    """e, v ~ WN(0, 1) declares both."""
    return match[1] + "; ".join(f"{name} {match[3]}" for name in re.split("[,;]", match[2]))


def _measured(match: re.Match[str]) -> str:
    """After a name alone it stays, and after a whole statement it becomes the next one."""
    statement = re.split(r"[;\n]|, ", match.string[max(0, match.start() - 60) : match.start()])[-1]
    return " measured" if re.fullmatch(rf" *(?:{_SIGNAL})? *", statement) else "; measured"


def _named_variance(match: re.Match[str]) -> str:
    """WN(0, λ² = 4) also gives λ its value, if the text uses it elsewhere."""
    start, name, value = match.groups("")
    is_used = value and re.search(rf"\b{name}\b(?!{_SQUARED} *=)", match.string)
    return f"{start} {value}" + (f"; {name}^2 = {value[:-1]}" if is_used else "")


def _interval(match: re.Match[str]) -> str:
    name, opening, low, high, closing = match.groups()
    above, below = "<=" if opening == "[" else "<", "<=" if closing == "]" else "<"
    ends = ((low, f"{low} {above} {name}"), (high, f"{name} {below} {high}"))
    return "; ".join(claim for end, claim in ends if not re.search(r"∞|inf", end))


_REWRITES: tuple[tuple[str, Rewrite], ...] = (
    (r"[\u200b-\u200f\u2060-\u2062\ufeff]", ""),
    (r"\r\n?|\\\\|[\u2028\u2029]", "\n"),
    (r"\\left *\\\{(?=\s{0,9}\\begin)|\\right *\.|\\(?:tag|label)\{[^{}]*\}", " "),
    (r"\\([{}])", r"\1"),
    (r"\\q?quad\b(?=[^=+;\n]{1,25}?(?:\\sim|[~∼]))", ";"),
    (r"[^\S\n]|\\[,;:! ()\[\]]|[$&]|\\(?:begin|end)\{[a-z]+\*?\}(?:\{[lcr]+\})?", " "),
    (r"  +", " "),
    (r"\n[ \n]+", "\n"),
    (r"(?<=[0-9])\{,\}(?=[0-9])", ","),
    (r"[ₜₖₙ](?:[₊₋][₀-₉]+)?", lambda m: f"({_plain(m[0])})"),
    (r"[\uff01-\uff5e\U0001d400-\U0001d7ff₀-₉]", lambda m: _plain(m[0])),
    (r"\\(?:math(?:rm|it|cal|bf|bb)|text(?:rm|it)?|mbox|operatorname) *\{([^{}]*)\}", _upright),
    (r"\\(?:wide)?hat *(?:\{ *([A-Za-z]) *\}|([A-Za-z]))", lambda m: f" {m[1] or m[2]}hat"),
    (rf"ŷ|y\u0302|\by\^(?=\({_TIME}[|/)])", " yhat"),
    (r"\\([A-Za-z]+)", lambda m: _COMMANDS.get(m[1], m[0])),
    (r"\\frac *([0-9]) *([0-9])", r"\\frac{\1}{\2}"),
    (r"[−‐‑‒–—]", "-"),
    (r"(?<=[A-Za-zα-ω0-9])\( *[.·⋅*] *\)", ""),
    (r"\*\*|ˆ", "^"),
    (r"[·⋅×∙•∗]", "*"),
    (r"[÷⁄∕]", "/"),
    (r"[∼˜]", "~"),
    (r"∣", "|"),
    (r"≤", "<="),
    (r"≥", ">="),
    (r"≠", "!="),
    (r":=", "="),
    (r"[⁻⁺]?[⁰¹²³⁴-⁹]+", lambda m: f"^({_plain(m[0])})"),
    (rf"(?<![\w.^])([0-9]+) ?([{_FRACTIONS}])", lambda m: f"({m[1]}+{_plain(m[2])})"),
    (rf"[{_FRACTIONS}]", lambda m: f"({_plain(m[0])})"),
    (r"(?:√|\bsqrt) *([0-9]+(?:[.,][0-9]+)?)", r" sqrt(\1)"),
    (r"√", " sqrt "),
    (r"_\{ *([0-9]+|[A-Za-jlmo-su-z]) *\}", r"_\1"),
    (r"(\^(?:2|\(2\)|\{2\}))(_[A-Za-z0-9α-ω]+)", r"\2\1"),
    (f"[{''.join(GREEK)}]", _greek),
    (r"(?<![A-Za-z])(cos|sin)(\^(?:[0-9]|\([0-9]\)))? *([0-9]*) *(w|[oO]mega)\b", r"\1\2(\3 \4)"),
    (r"(cos|sin) *\^[({]([0-9])[)}]", r"\1^\2"),
    (r"\|([^|=<>;\n]{1,400})\|(?= *\^)", r" abs(\1)"),
    (rf"_\(({_TIME})\)", r"(\1)"),
    (rf"_\{{({_TIME}(?:\|{_TIME})?)\}}|_(t)\b(?! *\()", lambda m: f"({m[1] or m[2]})"),
    # The parameters after a prediction's time, as in ŷ(t|t-1; θ), say nothing new.
    (rf"(?<=hat) ?\(({_TIME}(?:[|/]{_TIME})?)[,;|] *theta *\)", r"(\1)"),
    # az^-1 is a times z^-1: nobody means the reciprocal of a symbol called az.
    (r"(?<=[A-Za-z0-9])([zq])(?= *\^ *[({]? *-)", r" \1"),
    (rf"(?<![A-Za-z_])([A-Za-z]_?[0-9]+|[A-Za-z])z\b(?! *(?:[(\[]{_TIME}[)\]]|~))", r"\1 z"),
    # The words and signs of an exam paper. Noises are uncorrelated and symbols real in any case.
    (
        r",? ?(?:\( ?(?i:measur(?:ed|able)) ?\)|\b(?:is |are )?(?i:measur(?:ed|able))\b)",
        " measured",
    ),
    (r"\b(?:where|with|and)\b", ";"),
    (r"\bW\.N\.?", "WN"),
    (r"(?:[=≈:∈]|\bis\b)(?= *(?:WN|WGN|GWN|wn) *\()", "~"),
    (r"~ *(?:iid|i\.i\.d\.?) +(?=\w)", "~"),
    (rf"\{{ *({_SIGNAL}) *\}}(?= *~)", r"\1"),
    (rf"([(\[]{_TIME}[)\]]|~ *\w+ *\([^()]*\)) +(?={_SIGNAL} *~)", r"\1;"),
    (r"(?m)(?:^|(?<=[;,])) *[SMℳ]_?[0-9]?(?: *\( *theta *\))? *:", ""),
    (
        rf"(~ *\w+ *\([^(),]{{1,40}},) *([A-Za-z]\w*){_SQUARED} *=([^()]{{1,40}}\))?",
        _named_variance,
    ),
    (rf"(?<=[)\]]) +(?={_SIGNAL} *⊥)", ";"),
    (rf"∀ *[tkn]{_END}", ""),
    (rf"\b(\w+) *∈ *[Rℝ]{_END}", r"\1^2 >= 0"),
    (r"\b(\w+) *∈ *([(\[])([^,;\n]{1,40}),([^,;\n]{1,40}?)([)\]])" + _END, _interval),
    # A line that ends in an operator, or has no relation of its own, carries on a statement.
    (r"(?<=[-+*/=]) *\n|\n(?= *=)|\n(?= *[-+][^=<>~;\n]*(?:[;\n]|$))", " "),
    (r"(?<=[)\]])\.(?= *(?:\n|$))", ""),
    (rf"(?m)(^|[;,]) *((?:{_SIGNAL} *, *){{1,19}}{_SIGNAL}) *({_LAW}(?: measured)?){_END}", _each),
    (rf"(?m)(^|;) *((?:{_SIGNAL} *[,;] *){{1,19}}{_SIGNAL}) *(measured){_END}", _each),
    (r" measured\b", _measured),
)

_TWO_READINGS = (
    (
        r"_(?:t|\{[kn]\})[-−+][0-9]+(?= ?(?:[-−+=;)\r\n]|,(?![0-9])|$))",
        "this number may be a lag or a constant",
        "Write y_{t-1} for a lag, or put spaces round the sign for a constant.",
    ),
    (
        r"(?<=[0-9])[.,]\([0-9]+\)",
        "this may be a recurring decimal or a product",
        "Write a fraction, such as 1/3.",
    ),
)


@dataclass(frozen=True)
class Spelt:
    """`plain` is the text for the grammar; `origins[i]` is the place of `plain[i]` in `typed`."""

    typed: str
    plain: str
    origins: tuple[int, ...]

    def mistake(self, at: int, problem: str, advice: str = "") -> NotationError:
        return mistake(self.typed, self.origins[at], problem, advice)

    def rewritten(self, pattern: str, rewrite: Rewrite) -> "Spelt":
        pieces: list[str] = []
        origins: list[int] = []
        done = 0
        for match in re.finditer(pattern, self.plain):
            new = match.expand(rewrite) if isinstance(rewrite, str) else rewrite(match)
            pieces += [self.plain[done : match.start()], new]
            origins += self.origins[done : match.start()]
            origins += [self.origins[match.start()]] * len(new)
            done = match.end()
        if not pieces:
            return self
        plain = "".join(pieces) + self.plain[done:]
        return Spelt(self.typed, plain, (*origins, *self.origins[done:]))


def spell(text: str) -> Spelt:
    """`text` in the grammar's own spelling, with brackets checked and commas settled."""
    spelt = Spelt(text, text, tuple(range(len(text) + 1)))
    # Runs of blanks go first, so that no later pattern can take quadratic time on them.
    spelt = spelt.rewritten(r"#[^\r\n]*", "").rewritten(r"[^\S\r\n]+", " ")
    # y_k is a sample only beside one such as y_{k-1}, since c_k and sigma_n are symbols.
    if time := re.search(r"_[({] *([kn]) *[-+] *[0-9]", text.replace("−", "-")):
        spelt = spelt.rewritten(rf"_({time[1]})\b", r"_{\1}")
    for pattern, problem, advice in _TWO_READINGS:
        if found := re.search(pattern, spelt.plain):
            raise spelt.mistake(found.start(), problem, advice)
    for pattern, rewrite in _REWRITES:
        spelt = spelt.rewritten(pattern, rewrite)
    if re.search(r"\bq *\^", spelt.plain):
        spelt = spelt.rewritten(r"(?<![A-Za-z_])([A-Za-z][0-9]*)q\b(?! *[(\[~])", r"\1 q")
    return _punctuate(spelt)


def plain_name(name: str) -> str:
    """A symbol's name as the grammar spells it: λ and lambda_ are both lambda."""
    return "".join(GREEK.get(letter, letter) for letter in _plain(name)).removesuffix("_")


def _punctuate(spelt: Spelt) -> Spelt:
    """Make each comma a decimal point, the comma of WN( , ) or the end of a statement."""
    text = spelt.plain
    characters = list(text)
    opened: list[tuple[int, list[int]]] = []
    for at, character in enumerate(text):
        if character in _CLOSERS:
            opened.append((at, []))
            if len(opened) > MAX_NESTING:
                raise spelt.mistake(at, f"brackets nest deeper than the limit of {MAX_NESTING}")
        elif character in _CLOSERS.values():
            if not opened:
                raise spelt.mistake(at, f"this '{character}' closes nothing", "Remove it.")
            start, commas = opened.pop()
            if character != _CLOSERS[text[start]]:
                advice = f"Write '{_CLOSERS[text[start]]}' here."
                raise spelt.mistake(at, f"'{character}' cannot close '{text[start]}'", advice)
            if re.search(r"~ *\w+ *$", text[max(0, start - 20) : start]):
                characters[_argument_comma(spelt, commas, at)] = ","
        elif character in ",;":
            characters[at] = "." if _is_decimal_comma(text, at) else ";"
            if opened:
                opened[-1][1].append(at)
        elif character == "\n":
            characters[at] = " " if opened else ";"
    if opened:
        start = opened[-1][0]
        advice = f"Add the missing '{_CLOSERS[text[start]]}'."
        raise spelt.mistake(start, f"this '{text[start]}' is never closed", advice)
    return Spelt(spelt.typed, "".join(characters), spelt.origins)


def _is_decimal_comma(text: str, at: int) -> bool:
    """Whether it stands between two runs of digits, neither of which has a point already."""
    before, after = text[max(0, at - 40) : at], text[at : at + 40]
    has_point = re.search(r"\.[0-9]+$", before) or re.match(r",[0-9]+\.[0-9]", after)
    return bool(re.match(r"[0-9],[0-9]", before[-1:] + after)) and not has_point


def _argument_comma(spelt: Spelt, commas: list[int], end: int) -> int:
    """Which of the commas inside WN(...) parts the mean from the variance."""
    certain = [at for at in commas if not _is_decimal_comma(spelt.plain, at)]
    if len(certain) == 1 or len(commas) == 1:
        return (certain or commas)[0]
    if certain or not commas:
        advice = "Write WN(mean, variance), for example WN(0, 1)."
        raise spelt.mistake(certain[1] if certain else end, "WN takes two numbers", advice)
    advice = "Put a space after the comma that ends the mean, as in WN(0, 0,5), or use points."
    raise spelt.mistake(commas[0], "these commas can be read in more than one way", advice)

"""What the name before an answer says of it: `σ² =` gives a variance, but `σ =` does not."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from midas_nb.homework import slips
from midas_nb.homework.slips import Slip
from midas_nb.notation.spelling import GREEK, plain_name

_DECORATION = re.compile(
    r"\\(?:mathrm|mid|text|left|right|wide|var(?=epsilon|theta))|hat|[\W_\u0302]"
)
_PLAIN = (
    (r"\\(?:left|right|[,;! ])|[$&]|\\var(?=epsilon|theta|phi)", " "),
    (r"[\u0302-\u0304]|(?<=[)\]\d]) +\([a-z ]{4,}\)$", ""),
    (r" *\\mid *", "|"),
    (r"\\(?:mathrm|mathbb|text|operatorname|(?:wide)?hat|bar|overline) *\{([^{}]*)\}", r"\1"),
    (r"\\(?:wide)?hat\b|\\bar\b|(?<=\w)[ _]?hat\b|\bhat |\^(?=\(\d+[|/])|[*'°] *$", ""),
    (r"\bhat\((\w+)\)", r"\1"),
    (r"_\{([^{}]*)\}", lambda found: "_" + re.sub(r"\W", "", found[1])),
    (r"\^\{([^{}]*)\}", r"^(\1)"),
    (r"(?:\^|\*\*) *(?:\(2\)|2)", "^2"),
    (r"\\[dt]?frac *\{([^{}]*)\} *\{([^{}]*)\}", r"(\1)/(\2)"),
    (r"\\cdot|\\times|[·×]", "*"),
    (r"√", " sqrt "),
    (r"(?<=_)\\", ""),
    (r"\\|(?<=pi)(?=[A-Z])", " "),
    (r"(?<=\w) +(?=[_(\[])|(?<=_) +", ""),
)
_INSIDE = r"[^()\[\]]*"
for _ in range(3):
    _INSIDE = rf"(?:[^()\[\]]|[(\[]{_INSIDE}[)\]])*"
# A name with its index and its argument. The square of σ or λ is part of the name.
_ATOM = re.compile(
    r"(?<![A-Za-z_])(?!(?:sqrt|pi|ln|log|abs|exp)\b)"
    r"(?P<stem>(?i:sigma|lambda|l(?=\^))\w*\^2\w*|[A-Za-z]\w*)"
    rf"(?:(?!(?<=\^2)\([^()]*[-+^])[(\[](?P<argument>{_INSIDE})[)\]])?"
)
_OPERATION = re.compile(r"\b(?:half|twice|double|minus|inverse|reciprocal|root|times)\b", re.I)
_KINDS = (
    ("variance", r"(?:sigma|lambda)(.*?)(?:2|sq(?:uared?)?)(.*)|l2"),
    ("deviation", r"(?:standarddeviation|stde?v|std(?:dev)?|sd|sigma|lambda|rmse?|l$)(.*)"),
    ("deviation", r"(.*)(?:standarddeviation|std)(.*)"),
    ("correlation", r"rho.*|(?:auto)?corr.*"),
    ("variance", r"(.*)(?<!co)variance(.*)|(?:noise)?var(.*)|mse|meansquared?error"),
    ("mean", r"(?:mu?|mean(?!sq)(?:value)?|average|expectedvalue|expectation)((?:of.*)?|\w|eta)"),
    ("ratio", r"esr|errortosignal.*"),
    ("inverse ratio", r"snr|signalto.*"),
    ("frequency", r"f|freq(?:uency)?"),
    ("angular frequency", r"omega"),
    ("period", r"period"),
)
_MOMENT = re.compile(
    r"(?i:(?:second|2nd)moment\w*)|E[(\[](\w+)(?:\(t\))?"
    r"(?:\^2(?:\(t\))?|\*?\1\(t[-+](?P<lag>\d+)\))[)\]]"
)
_FILTER_ARGUMENT = re.compile(r"(?:[zq](?:\^\(?-1\)?)?(?:[,;].*)?|e\^.*|exp.*|w|omega)?")
_SPECTRUM_ARGUMENT = re.compile(r"(?:-?(?:w|[oO]mega|f|theta)|z(?:\^\(?-1\)?)?|1/z|e\^.*|exp.*)?")


@dataclass(frozen=True)
class Naming:
    """`is_known` if it is, or is made from, a name of what was asked. `slip` if it means another.

    A formula, such as λ²/(1 - a²), names nothing: it is working, which cannot be checked.
    """

    is_known: bool = False
    slip: Slip | None = None
    is_formula: bool = False


def key(label: str) -> str:
    """A name however it is spelt: γ(0), gamma_0 and \\gamma_y(0) are one."""
    spelt = plain_name(label.replace("ŷ", "y").replace("â", "a"))
    return re.sub(r"^gammay+", "gamma", _DECORATION.sub("", spelt).lower())


def _plain(label: str) -> str:
    label = re.sub(f"(?<!_)(?=[{''.join(GREEK)}])", " ", label)
    label = label.replace("²", "^2").replace("⁻¹", "^-1").replace("ŷ", "y").replace("â", "a")
    label = plain_name(label)
    for pattern, spelling in _PLAIN:
        label = re.sub(pattern, spelling, label)
    return label.replace("{", "(").replace("}", ")").strip()


def _is_phrase(plain: str) -> bool:
    """Such as `variance of y` or `2nd moment`."""
    words = re.findall(r"\b(?:[a-z]{3,}|of|my|at|is|in)\b(?![(\[])", plain.lower())
    has_words = set(words) - {*GREEK.values(), "sqrt", "abs", "log", "exp"}
    rest = _ATOM.sub("a", re.sub(r"(?<=\w)-(?=[a-z]{2})|\.(?!\d)", " ", plain))
    is_scaled = re.match(r"\d+(?! *(?:st|nd|rd|th|-?lag|-?step)\b)", plain)
    return bool(has_words and not is_scaled and re.fullmatch(r"\w+(?: +\w+)+ *", rest))


def meaning(name: str) -> tuple[str, str]:
    """The kind of quantity, and the signal or the lag that it belongs to. Either may be ""."""
    plain, spelt = _plain(name), key(_plain(name))
    if found := re.fullmatch(r"(?:gamma|[rc](?=y*\d))([a-z]*)(\d+)", spelt):
        if plain.startswith("Gamma"):
            return "spectrum", found[2]
        if spelt.startswith("gamma") or "(" in plain:
            is_variance = not int(found[2][:9])
            return ("variance", _signal(found[1]) or "y") if is_variance else ("lag", found[2])
    if re.search(r"covariance|^(?:auto)?cov", spelt):
        lags = re.findall(r"\d+", plain)
        return ("variance", "") if lags == ["0"] else ("lag", lags[0] if len(lags) == 1 else "")
    if found := re.fullmatch(r"E[(\[] *(\w+)(?:\(t\))? *[)\]]", plain):
        return "mean", _signal(found[1])
    if found := _MOMENT.fullmatch(plain.replace(" ", "")):  # as it is when the mean is zero
        return ("lag", found["lag"]) if found["lag"] else ("variance", "")
    for kind, pattern in _KINDS:
        if found := re.fullmatch(pattern, spelt):
            return kind, _signal("".join(found.groups("")))
    return "", ""


def is_about_zero(name: str) -> bool:
    """Whether it names a moment such as E[y²], which is not taken about the mean."""
    return bool(_MOMENT.fullmatch(_plain(name).replace(" ", "")))


def _signal(words: str) -> str:
    if re.match(r"(?:of)?(?:the)?(?:prediction)?(?:eps|err|(?:e|eta|xi)t?$)", words):
        return "error"
    return re.sub(r"^(?:of)?(?:the)?|(?<=.)t$|tau", "", words)


def _against(name: str, spellings: Sequence[str], alone: bool) -> Naming:
    """A name with no arithmetic on it."""
    if key(name) in map(key, spellings):
        return Naming(True)
    kind, whose = meaning(name)
    wanted, owner = next(filter(any, map(meaning, spellings)), ("", ""))
    if not kind or not wanted:
        stems = {re.sub(r"\d+$", "#", key(one)) for one in spellings}
        is_moved = re.sub(r"\d+$", "#", key(name)) in stems
        return Naming(slip=slips.OTHER_TIME if is_moved else None)
    if "lambda2" in map(key, spellings):
        owner = "error"  # the noise is the error of the best prediction
    is_its_own = alone or whose in ("", owner)
    if (kind, wanted) == ("deviation", "variance"):
        return Naming(is_its_own, slips.DEVIATION)
    if "lag" in (kind, wanted) and {kind, wanted} <= {"lag", "variance"}:
        is_same = (kind, whose) == ("lag", "") or (kind, whose) == (wanted, owner)
        return Naming(alone) if is_same else Naming(slip=slips.OTHER_TIME)
    is_of_the_noise = (kind, whose, owner) == ("mean", "error", "")
    if kind != wanted or {whose, owner} == {"y", "error"} or is_of_the_noise:
        is_mean = {kind, wanted} == {"mean", "variance"}
        return Naming(slip=slips.MEAN_FOR_VARIANCE if is_mean else slips.OTHER_QUANTITY)
    if re.fullmatch(r"\d+y", whose):
        return Naming(slip=slips.NAME_ALTERED)
    if kind == "spectrum":
        return Naming(slip=slips.OTHER_TIME)
    return Naming(is_its_own)


def _altered(plain: str) -> Slip:
    """The slip of a name with arithmetic on it."""
    rest = _ATOM.sub("x", plain).replace(" ", "")
    if re.fullmatch(r"\(?1\)?/\(?x\)?|\(?x\)?\^\(?-1\)?", rest):
        return slips.RECIPROCAL
    if re.search(r"2\*?pi", rest):
        return slips.FACTOR_TWO_PI
    return slips.NAME_ALTERED


def _is_no_given(atom: str, formula: str, spellings: Sequence[str]) -> bool:
    """Whether it can only be the answer. In 5/4 λ² or σ²/(1 - a²) it may be the noise's."""
    whose = meaning(atom)[1]
    if key(atom) in map(key, spellings) or whose == "y":
        return True
    if len(_ATOM.findall(formula)) > 1:
        return False
    is_multiple = re.match(r"[\d(]", formula) and _altered(formula) is not slips.RECIPROCAL
    return not (is_multiple and (whose == "error" or atom.startswith("lambda")))


def of_number(
    label: str, spellings: Sequence[str], gives_it: Callable[[str], bool], alone: bool = True
) -> Naming:
    """`gives_it("sqrt(#)")` tells whether that formula leaves the typed number # as it is.

    A number that stands `alone` may bear any name that does not mean something else.
    """
    plain = _plain(label)
    if plain in map(_plain, spellings):
        return Naming(True)
    if label.startswith("Γ") and spellings[0].startswith("γ"):
        return Naming(key(label) == key(spellings[0]), slips.OTHER_QUANTITY)
    if _is_phrase(plain):
        found = _against(plain, spellings, alone)
        return Naming(True, slips.NAME_ALTERED) if _OPERATION.search(plain) else found
    atoms = [found[0] for found in _ATOM.finditer(plain)]
    namings = [_against(atom, spellings, alone) for atom in atoms]
    is_bare = atoms == [plain]
    if is_bare and namings[0].slip is not slips.DEVIATION:
        return namings[0]

    is_free = alone and len(atoms) == 1 and namings[0] == Naming() and not meaning(atoms[0])[0]
    known = [atom for atom, found in zip(atoms, namings, strict=True) if found.is_known]
    if not (is_bare or is_free or any(_is_no_given(atom, plain, spellings) for atom in known)):
        return Naming(is_formula=True)
    is_deviation = namings[0].slip is slips.DEVIATION
    formula = re.sub(r"\|([^|]*)\|", r"abs(\1)", _ATOM.sub("(#)", plain))
    if len(atoms) == 1 and gives_it(formula.replace("#", "sqrt(#)") if is_deviation else formula):
        return Naming(bool(known) or alone)
    is_root = re.fullmatch(r"sqrt[ (]*#[ )]*", formula) and meaning(atoms[0])[0] == "variance"
    return Naming(bool(known), slips.DEVIATION if is_bare or is_root else _altered(plain))


def _of_function(plain: str, letters: str, argument: re.Pattern[str]) -> Naming:
    """`letters` matches the names of the function, and `argument` what it may be taken at."""
    atoms = list(_ATOM.finditer(plain))
    own = [atom for atom in atoms if re.fullmatch(letters, atom["stem"])]
    if _is_phrase(plain):
        return Naming(bool(own), slips.NAME_ALTERED if _OPERATION.search(plain) else None)
    if len(atoms) != 1 or atoms[0][0] != plain:
        return Naming(True, _altered(plain)) if own else Naming(is_formula=True)
    is_usual = argument.fullmatch((atoms[0]["argument"] or "").replace(" ", ""))
    return Naming(bool(own), None if is_usual else slips.OTHER_ARGUMENT)


def of_filter(label: str, title: str = "W(z)", output: str = "y", source: str = "u") -> Naming:
    """A filter that runs from y may well be 1/W, so only its own letter is its name."""
    plain, letters = _plain(label), re.escape(title.split("(")[0])
    stems = [atom["stem"].lower() for atom in _ATOM.finditer(plain)]
    if re.fullmatch(r"\(?x\)?/\(?x\)?", _ATOM.sub("x", plain).replace(" ", "")) and stems[1:]:
        if stems[0] == source or stems[1] == output or (stems[0] == "a" and source != "y"):
            return Naming(True, slips.RECIPROCAL)
        if stems[0] == output or stems[1] == source:
            return Naming(True)
    if stems in ([output], [source]) and "(" in plain:
        return Naming(True, slips.OTHER_QUANTITY)
    # A, B and C are a filter's polynomials.
    if re.fullmatch(rf"(?!{letters})[ABC](?:\([^()]*\))?", plain):
        return Naming(slip=slips.OTHER_QUANTITY)
    if len(stems) == 1 and (stems[0] in ("gamma", "phi", "std") or meaning(plain)[0] == "variance"):
        return Naming(slip=slips.OTHER_QUANTITY)
    return _of_function(plain, letters + "|[FGHTW]" * (source != "y"), _FILTER_ARGUMENT)


def of_spectrum(label: str) -> Naming:
    plain = _plain(label)
    is_another = re.fullmatch(r"(?:[WH]|(?:Gamma|Phi|S)_?(?:e+|eta))(?:\([^()]*\))?", plain)
    if is_another or meaning(plain)[0] in ("mean", "variance", "deviation", "lag", "correlation"):
        atoms = _ATOM.findall(plain)
        if len(atoms) == 1 or _is_phrase(plain):
            return Naming(slip=slips.OTHER_QUANTITY)
    return _of_function(
        plain, r"(?:[Gg]amma|[Pp]hi|[SP]|[Ss]pectrum|PSD)(?:_?y+)?", _SPECTRUM_ARGUMENT
    )

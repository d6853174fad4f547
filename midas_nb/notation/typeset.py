"""Numbers, polynomials and equations, written at once as plain text and as LaTeX."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from midas_nb.notation.spelling import GREEK

SHOWN_DIGITS = 6
APPROXIMATE_DIGITS = 12
_LONGEST_FRACTION_BITS = 4_000

_LATEX = {letter: rf"\{name} " for letter, name in GREEK.items()} | {
    "ŷ": r"\hat y", "·": r"\cdot ", "²": "^2", "~": r"\sim ", "≈": r"\approx ", "≤": r"\le ",
    "≥": r"\ge ", "≠": r"\ne ", "→": r"\to ", "⇒": r"\Rightarrow ", "∞": r"\infty ", "…": r"\dots ",
    "±": r"\pm ", "∫": r"\int ", "∂": r"\partial ", "Σ": r"\sum ", "ᵀ": r"^\top ",
    "ε": r"\varepsilon ", "φ": r"\varphi ",
}  # fmt: skip


@dataclass(frozen=True)
class Math:
    """A piece of mathematics in both forms. `loose` says that as a factor it needs brackets."""

    text: str
    latex: str
    loose: bool = False

    def bracketed(self) -> "Math":
        if r"\frac" in self.latex or r"\sqrt" in self.latex:
            return Math(f"({self.text})", rf"\left({self.latex}\right)")
        return Math(f"({self.text})", f"({self.latex})")

    def as_factor(self) -> "Math":
        return self.bracketed() if self.loose else self


@lru_cache(maxsize=4096)
def latex_of(template: str) -> str:
    """The LaTeX for our own plain notation, such as `E[y(t)²]` or `z^-1`. Never for user text."""
    template = re.sub(
        r"([\^_])(?:\(([^()]*)\)|(-?[^\W²ᵀ]+))", lambda m: f"{m[1]}{{{m[2] or m[3]}}}", template
    )
    template = re.sub(r"\b(WN|Var|Cov|ESR|E(?=\[))", r"\\mathrm{\1}", template)
    template = re.sub(r"\b(cos|sin|max|min|ln)\b", r"\\\1", template)
    template = re.sub(
        r" *\b(for|and|or|if|with|where|so)\b *", r"\\quad\\text{\1}\\quad ", template
    )
    template = template.replace(" measured", r"\ \text{measured}")
    template = re.sub(r"(?<=[,;:])  +", r"\\qquad ", template)
    return "".join(_LATEX.get(character, character) for character in template)


def formula(template: str, *parts: Any) -> Math:
    """Our own plain notation, with each `{}` filled by a `Math` or a number.

    >>> formula("γ(0) = {}", sympy.Rational(1, 2)).latex
    '\\\\gamma (0) = \\\\frac{1}{2}'
    """
    text, *rest = template.split("{}")
    latex = latex_of(text)
    for part, after in zip(map(scalar, parts), rest, strict=True):
        text, latex = text + part.text + after, latex + part.latex + latex_of(after)
    return Math(text, latex)


def joined(separator: str, parts: Iterable[Any]) -> Math:
    parts = list(parts)
    return formula(separator.join(["{}"] * len(parts)), *parts)


def abridged(parts: Sequence[Any], most: int = 8) -> Math:
    """A list with commas, its middle left out if it is long."""
    shown = parts if len(parts) <= most else [*parts[: most - 2], formula("…"), parts[-1]]
    return joined(", ", shown)


def _rising(expression: sympy.Expr) -> list[sympy.Expr]:
    """Terms by rising degree, but led by a positive one: 1 - a², K - 1."""

    def degree(term: sympy.Expr) -> float:
        powers = term.as_powers_dict().items()
        total = sum(float(n) for base, n in powers if base.free_symbols and n.is_number)
        return total + (0 if term.is_Rational else 0.5)

    terms = sorted(expression.as_ordered_terms(), key=degree)
    first = next((term for term in terms if not term.could_extract_minus_sign()), terms[0])
    terms.remove(first)
    return [first, *terms]


def _decimal(value: Any, digits: int) -> str:
    if isinstance(value, sympy.Basic):
        return re.sub(r"\.?0*(?=e|$)", "", str(sympy.Float(value, digits)), count=1) or "0"
    value = float(value) + 0.0
    # A number that was typed is short, and is shown whole.
    typed = float(f"{value:.12g}") == value
    return (repr(value) if typed or digits > 15 else f"{value:.{digits}g}").removesuffix(".0")


def _float_text(value: sympy.Float) -> str:
    if is_approximate(value):
        return _decimal(value, APPROXIMATE_DIGITS)
    return _decimal(float(value), SHOWN_DIGITS)


def _decimal_latex(text: str) -> str:
    return re.sub(r"e([-+]?\d+)", lambda m: rf" \cdot 10^{{{int(m[1])}}}", text)


class _TextPrinter(StrPrinter):
    def _as_ordered_terms(self, expr: sympy.Expr, order: Any = None) -> list[sympy.Expr]:
        return _rising(expr)

    def _print_Float(self, expr: sympy.Float) -> str:
        return _float_text(expr)

    def _print_Exp1(self, expr: sympy.Expr) -> str:
        return "exp(1)"

    def _print_Abs(self, expr: sympy.Expr) -> str:
        return f"abs({self._print(expr.args[0])})"

    def _print_ImaginaryUnit(self, expr: sympy.Expr) -> str:
        return "j"


class _LatexPrinter(LatexPrinter):
    def _as_ordered_terms(self, expr: sympy.Expr, order: Any = None) -> list[sympy.Expr]:
        return _rising(expr)

    def _print_Float(self, expr: sympy.Float) -> str:
        return _decimal_latex(_float_text(expr))


def is_approximate(value: Any) -> bool:
    """Whether it holds a high-precision decimal that stands in for an exact number."""
    return isinstance(value, sympy.Basic) and any(f._prec > 53 for f in value.atoms(sympy.Float))


def scalar(value: Any, digits: int = SHOWN_DIGITS) -> Math:
    """A number or a sympy expression. Its text can be read back as model text."""
    if isinstance(value, Math):
        return value
    if isinstance(value, float):
        text = _decimal(value, digits)
        return Math(text, _decimal_latex(text), text.startswith("-"))
    value = sympy.Integer(value) if isinstance(value, int) else value
    if isinstance(value, sympy.Rational) and (value.p * value.q).bit_length() < 64:
        return _rational(value.p, value.q)
    if any(
        abs(r.p * r.q).bit_length() > 2 * _LONGEST_FRACTION_BITS
        for r in value.atoms(sympy.Rational)
    ):
        rounded = scalar(value.evalf(30))
        return Math(f"≈{rounded.text}", rf"{{\approx}}{rounded.latex}", rounded.loose)
    if value.is_Add and not value.atoms(sympy.Float):
        content, rest = value.as_content_primitive(radical=False)
        if value.is_number and content.q > 1:
            return fraction(scalar(rest * content.p), scalar(content.q))
    text = _TextPrinter().doprint(value).replace("**", "^")
    latex = _LatexPrinter({"imaginary_unit": "j"}).doprint(value)
    return Math(text, latex, value.is_Add or text.startswith("-"))


def _rational(top: int, bottom: int) -> Math:
    """As sympy's printers write it, which take far longer."""
    if bottom == 1:
        return Math(str(top), str(top), top < 0)
    return Math(f"{top}/{bottom}", "- " * (top < 0) + rf"\frac{{{abs(top)}}}{{{bottom}}}", top < 0)


@lru_cache(maxsize=1024)
def name(word: str) -> Math:
    return Math(word, sympy.latex(sympy.Symbol(word)))


def unused(letters: str, names: Iterable[str]) -> str:
    """The first letter that is none of the names, with or without an index."""
    stems = {re.sub(r"_?[0-9]+$", "", word) for word in names}
    return next((one for one in letters if GREEK.get(one, one) not in stems), letters[-1])


def centred(name: str) -> str:
    """The name of a signal with its mean removed, which is typeset with a tilde."""
    return re.sub(r"^[A-Za-z]+", lambda letters: letters[0] + "tilde", name)


@lru_cache(maxsize=1024)
def sample(signal: str, shift: int = 0, horizon: str = "") -> Math:
    """y(t-1) for a shift of -1, or y(t-k-1) with the horizon k."""
    return formula("{}({})", name(signal), _time(shift, horizon))


def prediction(signal: str, shift: int, given: int, horizon: str = "") -> Math:
    """ŷ(t+shift|t+given), or ŷ(t+shift|t-k+given) with the horizon k."""
    hat = Math("ŷ" if signal == "y" else f"{signal}hat", rf"\hat{{{name(signal).latex}}}")
    return formula("{}({}|{})", hat, _time(shift), _time(given, horizon))


def _time(shift: int, horizon: str = "") -> Math:
    steps = f"{shift:+d}" if shift else ""
    return formula(f"t-{{}}{steps}", name(horizon)) if horizon else formula(f"t{steps}")


def power_of_z(exponent: int) -> Math | None:
    """z^exponent, or None for z^0."""
    return None if not exponent else formula("z" if exponent == 1 else f"z^{exponent}")


def fraction(top: Math, bottom: Math) -> Math:
    if bottom.text == "1":
        return top
    under = (
        bottom.text
        if re.fullmatch(r"[\w.]+(\([z0]\))?|\|[^|]*\|²", bottom.text)
        else f"({bottom.text})"
    )
    is_bare = "/" not in top.text and not (top.loose and " " in top.text)
    over = top.text if is_bare or re.fullmatch(r"\|[^|]*\|²", top.text) else f"({top.text})"
    return Math(f"{over}/{under}", rf"\frac{{{top.latex}}}{{{bottom.latex}}}", over.startswith("-"))


def product(*factors: Math | None) -> Math:
    """Factors side by side, with brackets where needed. Ones and Nones are left out."""
    kept = [factor for factor in factors if factor is not None and factor.text != "1"]
    if len(kept) <= 1:
        return kept[0] if kept else scalar(1)
    kept = [factor.as_factor() for factor in kept]
    text, latex = kept[0].text, kept[0].latex
    for factor in kept[1:]:
        dotted = factor.text[0].isdigit() and not factor.latex.startswith(r"\left")
        text += (" · " if dotted else " ") + factor.text
        latex += (r" \cdot " if dotted else r"\,") + factor.latex
    return Math(text, latex)


def power(base: Math, exponent: int | str) -> Math:
    if exponent == 1:
        return base
    base = (
        base
        if re.fullmatch(r"[\w.]+", base.text) and "cdot" not in base.latex
        else base.bracketed()
    )
    raised = str(exponent) if re.fullmatch(r"\w+|\|\w\|", str(exponent)) else f"({exponent})"
    return Math(f"{base.text}^{raised}", f"{{{base.latex}}}^{{{latex_of(str(exponent))}}}")


def _is_negative(value: Any) -> bool:
    if isinstance(value, Math):
        return False
    if isinstance(value, float | int):
        return value < 0
    if value.is_Rational:
        return bool(value.p < 0)
    if value.is_number and value.is_real:
        return bool(value.is_negative)
    return all(term.could_extract_minus_sign() for term in sympy.Add.make_args(value))


def combination(terms: Iterable[tuple[Any, Math | None]], digits: int = SHOWN_DIGITS) -> Math:
    """The sum of coefficient × factor, with no zero terms, no `1 x` and no `+ -`."""
    text = latex = ""
    loose = False
    for coefficient, factor in terms:
        if not isinstance(coefficient, Math) and (coefficient == 0 or coefficient == 0.0):
            continue
        negative = _is_negative(coefficient)
        term = product(scalar(-coefficient if negative else coefficient, digits), factor)
        if negative or (text and term.text.startswith("-")):
            term = term.as_factor()
        sign = (" - " if negative else " + ") if text else ("-" if negative else "")
        loose = bool(sign) or term.loose
        text, latex = text + sign + term.text, latex + sign + term.latex
    return Math(text or "0", latex or "0", loose)


def polynomial(coefficients: Sequence[Any], delay: int = 0, digits: int = SHOWN_DIGITS) -> Math:
    """c0 + c1 z^-1 + ..., all times z^-delay."""
    return combination(((c, power_of_z(-lag)) for lag, c in enumerate(coefficients, delay)), digits)


def condition(claim: Any) -> Math:
    """A sympy inequality or a combination of them, with intervals written 1 < K < 3."""
    if isinstance(claim, sympy.Or):
        parts = sorted((condition(part) for part in claim.args), key=lambda part: part.text)
        return joined(" or ", parts)
    if isinstance(claim, sympy.And):
        if len(claim.args) == 2 and all(hasattr(part, "lts") for part in claim.args):
            for low, high in (claim.args, claim.args[::-1]):
                if low.gts == high.lts and low.lts.is_number and high.gts.is_number:
                    template = f"{{}} {_less(low)} {{}} {_less(high)} {{}}"
                    return formula(template, low.lts, _side(low.gts), high.gts)
        parts = [
            condition(part).bracketed() if isinstance(part, sympy.Or) else condition(part)
            for part in claim.args
        ]
        return joined(" and ", sorted(parts, key=lambda part: part.text))
    relation = {"<=": "≤", ">=": "≥", "!=": "≠", "==": "="}.get(claim.rel_op, claim.rel_op)
    return formula(f"{{}} {relation} {{}}", _side(claim.lhs), _side(claim.rhs))


def _less(claim: Any) -> str:
    return "≤" if "=" in claim.rel_op else "<"


def _side(value: sympy.Expr) -> Math:
    if not isinstance(value, sympy.Abs):
        return scalar(value)
    inner = scalar(value.args[0])
    return Math(f"|{inner.text}|", rf"\left|{inner.latex}\right|")

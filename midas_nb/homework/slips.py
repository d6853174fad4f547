"""The usual slips. Gradebooks record the name of a slip, so a name never changes."""

from dataclasses import dataclass, replace

from midas_nb.homework.prose import Prose


@dataclass(frozen=True)
class Slip:
    """`why` says what went wrong and how to mend it, without giving the answer away."""

    name: str
    why: str | Prose

    def because(self, why: str | Prose) -> "Slip":
        """The same slip, explained for one kind of exercise."""
        return replace(self, why=why)


CANONICAL_SKIPPED = Slip(
    "canonical form skipped",
    "The filter has to be made canonical first: no delay, monic, no common factor, and each zero "
    "outside the unit circle replaced by its reciprocal.",
)
NOT_RESCALED = Slip(
    "noise variance not rescaled",
    "A gain $g$ that moves into the noise multiplies its variance by $g²$, and so does a zero "
    "that is reflected from $z = g$ to $z = 1/g$.",
)
GAIN_NOT_SQUARED = Slip(
    "gain not squared", "A gain $g$ multiplies a variance or a spectrum by $g²$, not by $g$."
)
GAIN_LEFT_OUT = Slip("gain left out", "A gain $g$ on a signal multiplies its spectrum by $g²$.")
SIGN_OF_A = Slip(
    "sign of A",
    "A term $a y(t-1)$ on the right of the equation is $-a z^-1$ in $A(z)$, because it changes "
    "sides.",
)
STEP_TOO_MANY = Slip(
    "one division step too many",
    "A horizon of $k$ takes exactly $k$ steps: the quotient has $k$ terms, and ends at $z^(1-k)$.",
)
STEP_TOO_FEW = Slip(
    "one division step too few",
    "A horizon of $k$ takes $k$ steps: go on until the remainder begins at $z^-k$.",
)
CROSS_TERMS = Slip(
    "cross terms dropped",
    "A past output holds the noise up to its own time, so terms such as $E[y(t-1) e(t-1)]$ are "
    "not zero.",
)
MEAN_FORGOTTEN = Slip(
    "mean forgotten",
    "The process does not have zero mean. Take the mean out, work on what is left, and put it "
    "back.",
)
MEAN_UNFILTERED = Slip(
    "mean added without being removed",
    "The predictor acts on $y - m$, not on $y$, so the constant is $m$ times one minus the "
    "predictor's gain at $z = 1$.",
)
OFFSET_IN_RECURSION = Slip(
    "offset not multiplied through",
    "For the recursion, the whole predictor is multiplied by $C(z)$, so its offset by $C(1)$.",
)
SIGN_OF_C = Slip(
    "sign of C",
    "The terms of $C(z)$ act on past predictions, and change sign when they move to the right.",
)
MEAN_NOT_RESCALED = Slip(
    "noise mean not rescaled",
    "The new noise needs a new mean: choose it so that $E[y]$ stays the same.",
)
DELAY = Slip(
    "delay off by one",
    "The coefficients are right, but they stand one step too early or too late. Count the "
    "powers of $z^-1$ again.",
)
WRONG_DELAY = Slip(
    "wrong delay", "The coefficients are right, but not their lags. Count the powers of $z$ again."
)
CONSTANT_AS_MEAN = Slip(
    "constant taken for the mean",
    "What enters the equation is also fed back, so it has to be divided by $A(1)$.",
)
NOISE_VARIANCE = Slip(
    "noise variance left out", "The result is proportional to $λ²$, which is not 1 here."
)
SECOND_MOMENT = Slip(
    "mean not removed", "Variances and covariances are taken about the mean: subtract $m²$."
)
WRONG_LAG = Slip("lag off by one", "This is the value at a neighbouring lag.")
FROM_NOISE = Slip(
    "predictor from the noise",
    "The remainder over $A(z)$ acts on the noise, which nobody measures. On the data $y$ it is "
    "the remainder over $C(z)$.",
)
QUOTIENT_LEFT_OUT = Slip(
    "quotient left out of the input term",
    "The input goes through $B(z) E(z)/C(z)$, where $E(z)$ is the quotient of the division.",
)
INPUT_IGNORED = Slip("input left out", "The known input moves the output too, so it must appear.")
INPUT_UNFILTERED = Slip(
    "input not taken out of the data",
    "The past of $y$ holds the input's response too. Only $y - G u$ tells about the noise, so "
    "the input does not enter through $G$ alone.",
)
FEEDBACK = Slip(
    "feedback left out", "Past outputs enter the equation too, and carry all that came earlier."
)
FACTOR_TWO = Slip(
    "factor 2 of the cosines",
    "The lags $τ$ and $-τ$ come as a pair, and together they give $2 γ(τ) cos(τω)$.",
)
FACTOR_TWO_PI = Slip(
    "factor 2π misplaced",
    "Here $Γ(ω) = Σ γ(τ) e^(-jωτ)$, with no $2π$, so $γ(0)$ is the average of $Γ$ over the "
    "frequencies.",
)
NOT_CANCELLED = Slip(
    "common factor left in",
    "The numerator and the denominator share a factor. In the canonical form it is cancelled.",
)
WRONG_HORIZON = Slip(
    "wrong horizon", "The two times in $ŷ( · | · )$ must differ by the horizon that is asked for."
)
NOT_A_RATIO = Slip(
    "error variance not divided", "The ratio sets it against the variance of the noise part."
)
UPSIDE_DOWN = Slip("ratio upside down", "The numerator and the denominator have changed places.")
ROUNDING = Slip(
    "rounded too far",
    "This is close, but not as close as the question asks. Keep fractions to the end, and give "
    "a fraction or more decimal places.",
)
UNCOUPLED = Slip(
    "equations not coupled",
    "The two regressors are correlated, so each equation holds both coefficients. Solve them "
    "together.",
)
FALSE_LINK = Slip(
    "false equality",
    "The values that this sets equal are not all equal. Give only the one that you mean.",
)
CLOSED_RANGE = Slip(
    "ends of the range included", "The ends themselves do not belong to the range. Write it with <."
)

# The right value, under a name that means something else.
DEVIATION = Slip(
    "standard deviation taken for the variance",
    "This number is a variance, such as $λ²$. The standard deviation is its square root.",
)
MEAN_FOR_VARIANCE = Slip(
    "mean and variance confused",
    "The mean is the level of a signal, and the variance its mean square about that level. Name "
    "the one that is asked for.",
)
RECIPROCAL = Slip(
    "reciprocal named",
    "The name is that of the reciprocal of this value. Turn the name the other way up.",
)
NAME_ALTERED = Slip(
    "value of another expression",
    "This is the value of the quantity itself, and not of the expression before the equals sign. "
    "Write its name alone there.",
)
OTHER_TIME = Slip(
    "another lag or time named",
    "This value belongs to the lag, time or index that is asked for, and not to the one named.",
)
OTHER_ARGUMENT = Slip(
    "another argument named",
    "This is the function at $z$ or at $ω$, and not at the argument that stands in its name.",
)
OTHER_QUANTITY = Slip(
    "another quantity named",
    "This is the value that is asked for, but its name means something else. Use the question's.",
)

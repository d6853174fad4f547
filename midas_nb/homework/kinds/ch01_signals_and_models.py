"""Chapter 01: signals and models."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from midas_nb.derive.document import WorkedStep, step
from midas_nb.homework import slips
from midas_nb.homework.answers.choices import Option, choose, one_of, worded
from midas_nb.homework.answers.numbers import numbers
from midas_nb.homework.catalogue import kind
from midas_nb.homework.draw import Draw, require
from midas_nb.homework.ingredients import (
    GAINS,
    INSIDE,
    SIMPLE,
    VARIANCES,
    WHOLE,
    armax,
    by_hand,
    factor,
    line,
    products,
    samples,
    terms,
)
from midas_nb.homework.problem import Problem
from midas_nb.homework.prose import Block, math, say
from midas_nb.homework.slips import Slip


@kind("aliasing", "The frequency that the samples show")
def aliasing(draw: Draw) -> Problem:
    rate = 10 * draw.integer(4, 30)
    seen, turns = draw.integer(1, rate // 2 - 1), draw.integer(1, 3)
    true = turns * rate - seen
    unfolded = Slip(
        "not folded",
        "A sampled cosine cannot show more than half the sampling rate. A cosine is even, so "
        "$f$ and $-f$ look alike.",
    )
    halves = Slip(
        "half the rate subtracted",
        "The samples stay the same when $f$ moves by whole multiples of the sampling rate, not "
        "of half of it.",
    )
    question = say(
        "A cosine of {} Hz is sampled {} times a second, with no filter before the sampler. Find "
        "the lowest frequency $f$, in Hz, of a cosine that gives the same samples.",
        true,
        rate,
    )
    return by_hand(
        [question],
        numbers(
            {"f": seen},
            (unfolded, rate - seen),
            (unfolded, -seen),
            (halves, rate // 2 - seen),
            units={"f": "Hz"},
        ),
        "Sample number $t$ is $cos(2π f t/f_s)$. Which changes of $f$ leave it the same for all "
        "$t$?",
        lambda: [
            line(
                "A multiple of the sampling rate adds whole turns between samples, so take away "
                "the nearest one.",
                "{} - {} · {} = {}",
                *(true, turns, rate, -seen),
            ),
            step("The cosine is even, so the sign does not matter."),
        ],
    )


def _from_rest(a: Fraction, b: Fraction, delay: int, u: Sequence[int]) -> list[Fraction]:
    """y(0), ..., y(4)."""
    y = [Fraction(0)]
    for t in range(5):
        y.append(a * y[-1] + (b * u[t - delay] if t >= delay else 0))
    return y[1:]


@kind("response", "The response to an input")
def response(draw: Draw) -> Problem:
    a, b, delay = draw.pick(SIMPLE), draw.pick(GAINS), draw.integer(1, 2)
    u = draw.integers(-3, 4, 5)
    require(u[0])
    y = _from_rest(a, b, delay, u)
    marker = numbers(
        {"y(2)": y[2], "y(3)": y[3], "y(4)": y[4]},
        *(
            (
                slips.DELAY.because("Check which sample of $u$ enters $y(t)$."),
                _from_rest(a, b, delay + off, u)[2:],
            )
            for off in (-1, 1)
        ),
        (slips.FEEDBACK, _from_rest(Fraction(0), b, delay, u)[2:]),
    )
    question: list[Block] = [
        "This system is at rest before $t = 0$, with $u$ and $y$ both zero.",
        math("y(t) = {}", terms((a, "y(t-1)"), (b, f"u(t-{delay})"))),
        samples(0, u=u),
        "Find $y(2)$, $y(3)$ and $y(4)$.",
    ]

    def steps() -> Iterator[WorkedStep]:
        yield step(say("The input needs time to arrive, so $y(t) = 0$ for $t < {}$.", delay))
        sums = ((t, products((a, y[t - 1]), (b, u[t - delay])), y[t]) for t in range(delay, 5))
        yield step("Then each output gives the next.", *(math("y({}) = {} = {}", *s) for s in sums))

    return by_hand(question, marker, "Begin at $t = 0$, and go one step at a time.", steps)


@kind("steady-output", "Where the output settles")
def steady_output(draw: Draw) -> Problem:
    a, level = draw.pick(INSIDE), draw.integer(2, 9)
    first, second = draw.several(WHOLE, 2)
    drive = (first + second) * level
    question: list[Block] = [
        "The input of this system is held at a constant value for a long time.",
        armax([a], [1], draw.pick(VARIANCES), B=[0, first, second]),
        say("Find the level $m$ about which the output then moves, if $u(t) = {}$.", level),
    ]
    return by_hand(
        question,
        numbers(
            {"m": drive / (1 - a)}, (slips.FEEDBACK, drive), (slips.SIGN_OF_A, drive / (1 + a))
        ),
        "The output is a deterministic response plus a disturbance of zero mean. Once the "
        "response has settled, it is the same at $t$ and at $t-1$.",
        lambda: [
            line(
                "The disturbance has zero mean, and the deterministic part settles at $m$.",
                "m = {}",
                terms((a, "m"), (drive, "")),
            ),
            line("Collect the terms in $m$.", "{} = {}", terms((1 - a, "m")), drive),
        ],
    )


_PLANTS = ("a water tank", "an electric motor", "an oven", "a car's suspension", "a battery")
_BOXES = {
    "white": (
        "Its equations come from physics, and every constant in them from a data sheet.",
        "neither its structure nor its numbers come from a record of the system",
    ),
    "grey": (
        "Its equations come from physics, and two of their constants are fitted to a record.",
        "physics gives its structure, and data give some of its numbers",
    ),
    "black": (
        "A difference equation is chosen for how well it predicts a record, and fitted to it.",
        "both its structure and its numbers come from data",
    ),
}


@kind("box-colour", "White, grey or black box?")
def box_colour(draw: Draw) -> Problem:
    right, plant = draw.pick(tuple(_BOXES)), draw.pick(_PLANTS)
    why = "Ask where the structure comes from, and then where the numbers come from."
    wordings = ("A {} box.", "A {} box model.", "It is a model of the {} box kind.")
    claims = {f"a {name} box": tuple(one.format(name) for one in wordings) for name in _BOXES}
    claims["a matter of noise"] = (
        "It depends.",
        "That cannot be told.",
        "That depends on the random part of the model.",
    )
    question = f"An engineer models {plant}. {_BOXES[right][0]} What kind of model is it?"
    return one_of(draw, [question], why, claims, f"a {right} box", f"Here {_BOXES[right][1]}.")


@kind("repeated-experiment", "The two parts of an output", successor="averaged-runs")
def repeated_experiment(draw: Draw) -> Problem:
    runs, share = draw.pick((4, 9, 16, 25, 36)), draw.integer(2, 9)
    question = say(
        "An output is the response to a known input plus a disturbance with mean 0 and variance "
        "{}. The experiment is run {} times with the same input and independent disturbances, "
        "and the records are averaged sample by sample. What does the average hold?",
        *(runs * share, runs),
    )
    left = (
        "The response, plus noise of variance {}.",
        "The same response, and a disturbance of variance {}.",
        "The same response as in each run, and a disturbance that has variance {}.",
    )
    alone = (
        "The response, and noise equal to 0.",
        "The response alone, with a disturbance of exactly 0.",
        "The same response as in each run, with the disturbance brought down to exactly 0.",
    )
    smaller = (
        "A response that is {} times smaller.",
        "A response that is {} times smaller than in one run.",
        "A response of the same shape as in each run, but one that is {} times smaller.",
    )
    return choose(
        draw,
        [question],
        "Average the two parts separately. Which of them differs from run to run?",
        Option(
            worded(left, share),
            "The response is the same in every run. The variance of a mean of $M$ independent "
            "terms is that of one term over $M$.",
        ),
        Option(
            worded(left, runs * share),
            "Each run has that variance, but their disturbances differ, and partly cancel.",
            "averaging thought to change nothing",
        ),
        Option(
            alone,
            "The expected value is 0, but the average of finitely many runs is still random.",
            "average taken for the expected value",
        ),
        Option(
            worded(smaller, runs),
            "The sum holds the same response once for each run, so the division restores it.",
            "response thought to average out",
        ),
    )


@kind("averaged-runs", "What averaging removes, and what it leaves")
def averaged_runs(draw: Draw) -> Problem:
    level, offset = draw.integer(7, 30), draw.pick(WHOLE)
    runs, variance = draw.integer(3, 12), draw.integer(2, 40)
    mean, left = level + offset, Fraction(variance, runs)
    unchanged = Slip(
        "averaging thought to change nothing",
        "The disturbances differ from run to run, and partly cancel.",
    )
    removed = Slip(
        "offset thought to average out", "The disturbance's mean is the same in every run."
    )
    twice = Slip("divided by N twice", "The variance of the sum grows with the number of runs.")
    question = say(
        "At a certain time after a known input starts, a system's response is {}. The sensor adds "
        "a disturbance with mean {} and variance {}. The experiment is run {} times, with "
        "independent disturbances. Find the mean $m$ and the variance $V$ of the average of the "
        "readings at that time.",
        *(level, offset, variance, runs),
    )
    return by_hand(
        [question],
        numbers(
            {"m or mean": mean, "V or var or variance": left},
            (unchanged, (mean, variance)),
            (removed, (level, left)),
            (twice, (mean, left / runs)),
        ),
        "Split each reading into what every run shares, and what differs from run to run.",
        lambda: [
            line("What every run shares stays.", "m = {} + {}", level, factor(offset)),
            line(
                "Independent variances add, and the division acts on their sum by its square.",
                "V = {} · {}/{}",
                *(runs, variance, runs**2),
            ),
        ],
    )

"""A slider move in a lab, against building the same four panels anew.

In the kernel the target is 15 times faster. In a real JupyterLab, from key press to picture, it is
5 times faster than `ipywidgets.interact`. Both drag the same slider over the same values.
`python benchmarks/sliders.py kernel` needs no browser. chapters.py measures the kernel's memory.
"""

import inspect
import io
import statistics
import sys
import tempfile
import time
from pathlib import Path

import nbformat
import numpy as np
from _student import jupyter_lab
from _timing import verdict
from lab_harness import chromium, open_notebook
from matplotlib.figure import Figure

import midas_nb as mn

MODEL = "y(t) = a y(t-1) + e(t) + 1/2 e(t-1)"
LOW, HIGH, START, STEP, MOVES = -0.95, 0.95, 0.5, 0.01, 25

# The clock runs inside the page, from the key's event to the frame that shows a new picture.
TIME_NEXT_PICTURE = """output => {
  const old = output.querySelector("img").src;
  window.delay = new Promise((done) => {
    document.addEventListener("keydown", (key) => {
      const look = () => {
        const image = output.querySelector("img");
        if (image && image.src !== old && image.complete && image.naturalWidth)
          done((performance.now() - key.timeStamp) / 1000);
        else requestAnimationFrame(look);
      };
      look();
    }, { once: true, capture: true });
  });
}"""


def four_panels(figure, a):
    """What `mn.lab` shows of MODEL, in plain matplotlib."""
    model, lags, omega = mn.from_polynomials([1, -a], C=[1, 0.5]), range(21), np.linspace(0, 1, 257)
    y, circle = model.simulate(200, seed=0), np.exp(2j * np.pi * omega)
    (record, plane), (covariance, spectrum) = figure.subplots(2, 2)
    record.plot(y)
    record.axhline(model.mean(), linestyle="--")
    record.set(title="A realisation", xlabel="t", ylabel="y(t)")
    plane.plot(circle.real, circle.imag, "-", [a], [0], "x", [-0.5], [0], "o")
    plane.set(title="Poles and zeros", xlabel="Re z", ylabel="Im z", aspect="equal")
    covariance.bar(lags, mn.sample_covariance(y, 20), label="sample")
    covariance.stem(lags, model.covariance(lags), label="theory")
    covariance.set(title="Covariance", xlabel="lag τ", ylabel="γ(τ)")
    covariance.legend(loc="upper right")
    spectrum.semilogy(np.pi * omega, model.spectrum(np.pi * omega))
    spectrum.set(title="Spectrum", xlabel="frequency ω", ylabel="Γ(ω)")


def anew(a):
    figure = Figure((9, 4.1), 100, layout="constrained")
    four_panels(figure, a)
    figure.savefig(io.BytesIO(), format="png")


def in_the_kernel():
    lab = mn.lab(MODEL, a=mn.labs.Slider(LOW, HIGH, START, STEP))
    assert lab.png  # a lab paints its moves only once it has been shown
    actions = {"a new figure": anew, "lab": lambda a: lab.set(a=a)}
    times = {name: [] for name in actions}
    for move in range(1, MOVES + 2):
        for name, action in actions.items():
            start = time.perf_counter()
            action(START + STEP * move)
            times[name].append(time.perf_counter() - start)
    return times


def notebook():
    slider = f"min={LOW}, max={HIGH}, value={START}, step={STEP}"
    cells = [
        "import ipywidgets, matplotlib.pyplot as plt, numpy as np, midas_nb as mn\n"
        f"{inspect.getsource(four_panels)}",
        f"@ipywidgets.interact(a=ipywidgets.FloatSlider({slider}))\n"
        "def show(a):\n"
        "    four_panels(plt.figure(figsize=(9, 4.1), dpi=100, layout='constrained'), a)\n"
        "    plt.show()",
        f"mn.lab({MODEL!r}, a=mn.labs.Slider{LOW, HIGH, START, STEP})",
    ]
    kernel = {"name": "python3", "display_name": "Python 3"}
    cells = [nbformat.v4.new_code_cell(cell) for cell in cells]
    return nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})


def key_press(page, output):
    handle = output.locator(".noUi-handle")
    output.evaluate("output => output.scrollIntoView()")
    handle.focus()
    output.evaluate(TIME_NEXT_PICTURE)
    handle.press("ArrowRight")
    return page.evaluate("window.delay")


def in_the_browser():
    times = {"ipywidgets.interact": [], "lab": []}
    with tempfile.TemporaryDirectory() as folder:
        nbformat.write(notebook(), Path(folder) / "sliders.ipynb")
        with (
            jupyter_lab(Path(folder)) as server,
            chromium() as browser,
            open_notebook(browser, server, "sliders.ipynb") as opened,
        ):
            opened.run_all()
            outputs = opened.page.locator(".jp-Cell-outputArea:has(.noUi-handle)").all()
            for _ in range(MOVES + 1):
                for seconds, output in zip(times.values(), outputs, strict=True):
                    seconds.append(key_press(opened.page, output))
                    opened.settle()
            if problems := opened.problems():
                raise RuntimeError("\n".join(problems))
    return times


def report(place, times, target):
    print(f"{place}, {MOVES} moves after one to warm up")
    medians = [statistics.median(seconds[1:]) for seconds in times.values()]
    for (name, seconds), median in zip(times.items(), medians, strict=True):
        mean, worst = 1000 * statistics.mean(seconds[1:]), 1000 * max(seconds[1:])
        print(f"  {name:20} median {1000 * median:5.0f} ms, mean {mean:5.0f}, worst {worst:5.0f}")
    ratio = medians[0] / medians[1]
    print(f"  ratio of the medians {ratio:.1f}, target {target}: {verdict(ratio >= target)}")


if __name__ == "__main__":
    if sys.argv[1:] != ["browser"]:
        report("In the kernel", in_the_kernel(), 15)
    if sys.argv[1:] != ["kernel"]:
        report("From key press to picture", in_the_browser(), 5)

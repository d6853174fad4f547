"""From Run All to the first lab of chapter 00, against importing the libraries that it needs.

Both run in a new kernel of a real JupyterLab, in turn. The target is a ratio of at most 1.5.
"""

import statistics
import time

from _student import Student, code_of, jupyter_lab
from _timing import verdict

from midas_nb.course.files import FIRST_CHAPTER, course_folder

IMPORTS = "import numpy, scipy.signal, sympy, matplotlib, ipywidgets"
REPEATS = 7


def seconds_in_new_kernel(server, action):
    with Student(server.url, server.token) as student:
        start = time.perf_counter()
        if not action(student):
            raise RuntimeError("the chapter showed no lab")
        return time.perf_counter() - start


def main():
    cells = code_of(course_folder() / FIRST_CHAPTER)
    actions = {
        IMPORTS: lambda student: student.execute(IMPORTS),
        "chapter 00 up to its first lab": lambda student: any(map(student.run, cells)),
    }
    times = {name: [] for name in actions}
    with jupyter_lab(course_folder()) as server:
        for _ in range(REPEATS):
            for name, action in actions.items():
                times[name].append(seconds_in_new_kernel(server, action))
    for name, seconds in times.items():
        spread = f"{min(seconds):.2f} to {max(seconds):.2f}"
        print(f"{name:58} {statistics.median(seconds):5.2f} s  ({spread})")
    imports, first_lab = map(statistics.median, times.values())
    ratio = first_lab / imports
    print(f"ratio of the medians {ratio:.2f}, target at most 1.5: {verdict(ratio <= 1.5)}")


if __name__ == "__main__":
    main()

"""Ten students on a real JupyterHub on loopback, and a class of 300 sized from them.

Needs `pip install ".[hub]"`. The hub reads hub/jupyterhub_config.py, except that the students are
processes of the present user and are let in by a token. They speak the kernel's protocol through
the hub's proxy, so the delays leave out the network and the browser's drawing.
"""

import argparse
import math
import os
import secrets
import socket
import statistics
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import psutil
from _student import Student, api, code_of, running, wait_for
from _timing import verdict

from midas_nb.course.files import course_folder
from midas_nb.course.site import find_chapter

STUDENTS, CLASS = 10, 300
MOVES, SECONDS_BETWEEN_MOVES = 15, 1.0
MEMORY_HEADROOM, CORE_LOAD = 1.3, 0.7

CONFIG = Path(__file__).parents[1] / "hub" / "jupyterhub_config.py"
OVERRIDES = """
c.JupyterHub.bind_url = "http://127.0.0.1:{0}"
c.JupyterHub.hub_bind_url = "http://127.0.0.1:{1}"
c.ConfigurableHTTPProxy.api_url = "http://127.0.0.1:{2}"
c.JupyterHub.authenticator_class = "null"
c.JupyterHub.spawner_class = "simple"
c.SimpleLocalProcessSpawner.home_dir_template = {home!r}
c.Spawner.args += ["--allow-root"]
c.JupyterHub.services = [dict(name="benchmark", api_token={token!r})]
scopes = ["admin:users", "admin:servers", "access:servers"]
c.JupyterHub.load_roles = [dict(name="benchmark", services=["benchmark"], scopes=scopes)]
"""


def free_ports(count):
    listeners = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [listener.getsockname()[1] for listener in listeners]
    for listener in listeners:
        listener.close()
    return ports


@contextmanager
def jupyter_hub(folder):
    """Yield the hub's process, and a function that logs one student in."""
    ports, token, log = free_ports(3), secrets.token_hex(16), folder / "log"
    url = f"http://127.0.0.1:{ports[0]}/"
    overrides = OVERRIDES.format(*ports, home=str(folder / "{username}"), token=token)
    (folder / "jupyterhub_config.py").write_text(CONFIG.read_text() + overrides)

    def log_in(number):
        user = f"{url}hub/api/users/student{number}"
        api(user, token, "POST")
        api(f"{user}/server", token, "POST")
        server = wait_for(lambda: api(user, token)["server"], hub, log)
        if not any((folder / f"student{number}" / "midas-course").glob("*.ipynb")):
            raise RuntimeError("logging in did not copy the course")
        return Student(url + server.lstrip("/"), token)

    with running([sys.executable, "-m", "jupyterhub"], log, cwd=folder) as hub:
        wait_for(lambda: "JupyterHub is now running" in log.read_text(), hub, log)
        yield hub, log_in


def cpu_seconds(processes):
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def take_part(student, turn):
    """A move each second, with the students spread evenly over that second."""
    start, delays = time.perf_counter(), []
    for move in range(MOVES):
        due = start + (move + turn / STUDENTS) * SECONDS_BETWEEN_MOVES
        time.sleep(max(0, due - time.perf_counter()))
        delays.append(student.move())
    return delays


def delays_text(delays):
    high = statistics.quantiles(delays, n=20)[-1]
    return f"median {1000 * statistics.median(delays):4.0f} ms, 95% under {1000 * high:4.0f} ms"


def main(chapter):
    cells = code_of(chapter)
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        jupyter_hub(Path(folder)) as (hub, log_in),
        ThreadPoolExecutor(STUDENTS) as pool,
    ):
        shared = [hub, *hub.children(recursive=True)]
        students = list(pool.map(log_in, range(STUDENTS)))
        everything = [hub, *hub.children(recursive=True)]
        kernels = [psutil.Process(student.pid) for student in students]

        start, before = time.perf_counter(), cpu_seconds(everything)
        list(pool.map(lambda student: [student.run(cell) for cell in cells], students))
        run_seconds = time.perf_counter() - start
        run_cpu = (cpu_seconds(everything) - before) / STUDENTS

        alone = [students[0].move() for _ in range(2 * MOVES)]
        before, shared_before = cpu_seconds(everything), cpu_seconds(shared)
        paced = list(pool.map(take_part, students, range(STUDENTS)))
        move_cpu = (cpu_seconds(everything) - before) / (STUDENTS * MOVES)
        proxy_cpu = (cpu_seconds(shared) - shared_before) / (STUDENTS * MOVES)
        dragging = list(pool.map(lambda student: [student.move() for _ in range(MOVES)], students))

        # The unique set size leaves out the libraries, which all students share.
        own = [(k.memory_full_info().uss, k.parent().memory_full_info().uss) for k in kernels]
        largest = max(kernel.memory_info().rss for kernel in kernels) / 1e6
        hub_bytes = sum(process.memory_info().rss for process in shared)

    print(f"{STUDENTS} students, {chapter.stem}, {os.cpu_count()} cores")
    print("student  kernel MB  server MB  slider delay at one move a second each")
    for number, ((kernel, server), delays) in enumerate(zip(own, paced, strict=True), start=1):
        print(f"{number:7} {kernel / 1e6:10.0f} {server / 1e6:10.0f}  {delays_text(delays)}")
    print(f"one student dragging alone   {delays_text(alone)}")
    for name, rows in {
        "all, one move a second each": paced,
        "all dragging at once": dragging,
    }.items():
        print(f"{name:28} {delays_text([delay for row in rows for delay in row])}")
    print(f"all run the chapter at once  {run_seconds:.0f} s, {run_cpu:.1f} CPU seconds each")
    print(f"largest kernel, with shared libraries: {largest:.0f} MB, {verdict(largest < 400)}")
    size_the_class(own, hub_bytes, run_cpu, move_cpu, proxy_cpu)


def size_the_class(own, hub_bytes, run_cpu, move_cpu, proxy_cpu):
    kernel, server = map(statistics.mean, zip(*own, strict=True))
    rate = CLASS / SECONDS_BETWEEN_MOVES
    cores = math.ceil(rate * move_cpu / CORE_LOAD)
    print(f"\n{CLASS} students, on paper")
    for notebooks in (1, 2):
        total = (hub_bytes + CLASS * (server + notebooks * kernel)) * MEMORY_HEADROOM / 1e9
        print(
            f"memory, {notebooks} open each, times {MEMORY_HEADROOM} for headroom: {total:.0f} GB"
        )
    print(f"cores: {rate:.0f} moves a second at {1000 * move_cpu:.0f} ms of CPU, ", end="")
    print(f"{CORE_LOAD:.0%} busy: {cores}")
    print(f"on those cores, all run the chapter at once in {CLASS * run_cpu / cores:.0f} s")
    print(
        f"the hub and its proxy, which cannot spread over cores, use {rate * proxy_cpu:.0%} of one"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chapter", nargs="?", default="08", help="its number (default: 08)")
    main(find_chapter(course_folder(), parser.parse_args().chapter))

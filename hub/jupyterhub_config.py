"""JupyterHub for a class on one Linux machine. The guide is in docs/installing.md."""

import os
import sysconfig

c = get_config()  # noqa: F821
programs = sysconfig.get_path("scripts")
os.environ["PATH"] = os.pathsep.join([programs, *os.get_exec_path()])

# Passwords must not cross a network in the clear: put a web server with HTTPS in front of this.
c.JupyterHub.bind_url = "http://127.0.0.1:8000"
# Students log in with their accounts on this machine, which also keep their files apart.
c.PAMAuthenticator.allowed_groups = {"midas"}

# Each login completes the student's own copy of the course, and never overwrites their work.
c.Spawner.cmd = [
    *("sh", "-c", 'midas-nb copy ~/midas-course; exec jupyterhub-singleuser "$@"', "sh"),
]
c.Spawner.default_url = "/lab/tree/midas-course/00-start-here.ipynb"
c.Spawner.environment = {
    "PATH": os.environ["PATH"],
    # The matrices are small, and a thread for each core in each kernel would swamp the machine.
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
}
# Memory is what limits a class, so kernels and servers that nobody uses are stopped.
c.Spawner.args = [
    "--MappingKernelManager.cull_idle_timeout=3600",
    "--MappingKernelManager.cull_connected=True",
    "--ServerApp.shutdown_no_activity_timeout=3600",
]
# A whole class logs in within the same minute.
c.Spawner.http_timeout = c.Spawner.start_timeout = 180

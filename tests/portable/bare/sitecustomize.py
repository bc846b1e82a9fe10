"""With this folder on PYTHONPATH, Python and its children lack MPI, KaHIP and what Windows lacks.

It leaves what the standard library and filelock need to do here what they do natively there.
"""

import _signal
import _socket
import builtins
import fcntl
import os
import select
import signal
import sys
import sysconfig
import warnings

# Without these, socket.socketpair goes over TCP and the selectors use select(), as on Windows.
del _socket.socketpair, _socket.AF_UNIX, select.poll, select.epoll
sysconfig.get_config_vars()  # they are looked up by the platform's name
sys.platform = "bare"

_MODULES = {"fcntl", "resource", "termios", "pwd", "grp", "mpi4py", "kahip"}
_OF_OS = (
    *("fork", "geteuid", "getuid", "killpg", "setsid", "mkfifo", "getloadavg", "sysconf", "pread"),
    *("sched_getaffinity", "sched_setaffinity", "sched_yield", "fdatasync", "O_ASYNC"),
)
_SIGNALS = {"SIGABRT", "SIGFPE", "SIGILL", "SIGINT", "SIGSEGV", "SIGTERM", "SIG_DFL", "SIG_IGN"}
_OF_SIGNAL = ("SIG", "ITIMER", "pthread", "setitimer", "getitimer", "siginterrupt", "alarm")

for name in _OF_OS:
    delattr(os, name)
for module in (signal, _signal):
    for name in list(vars(module)):
        if name.startswith(_OF_SIGNAL) and name not in _SIGNALS:
            delattr(module, name)
_import = builtins.__import__


def _import_but_for_filelock(name, scope=None, *args, **options):
    if name == "fcntl" and (scope or {}).get("__name__", "").startswith("filelock"):
        return fcntl
    return _import(name, scope, *args, **options)


def _refuse(event, args):
    is_path = event == "open" and isinstance(args[0], str)
    if is_path and (args[0].startswith("/proc/") or os.path.isdir(args[0])):
        raise PermissionError(13, "Permission denied", args[0])


sys.modules.update(dict.fromkeys(_MODULES))
builtins.__import__ = _import_but_for_filelock
subprocess = __import__("subprocess")
subprocess.Popen.kill = lambda process: process.send_signal(9)  # for TerminateProcess
sys.addaudithook(_refuse)
warnings.filterwarnings("error", category=EncodingWarning, module="speedpy")

"""Kernel confinement: prepared once in the fork server, entered by each student's process."""

import contextlib
import ctypes
import errno
import os
import signal
import struct
import sys
from typing import Any

# All that numerical Python needs. Landlock decides which files these may touch.
_ALLOWED = """
    read write readv writev pread64 pwrite64 lseek _llseek close dup dup2 dup3 pipe pipe2
    stat lstat fstat newfstatat statx stat64 lstat64 fstat64 fstatat64 access faccessat faccessat2
    readlink readlinkat getdents getdents64 getcwd chdir fchdir umask fsync fdatasync ftruncate
    mkdir mkdirat rmdir unlink unlinkat rename renameat renameat2
    brk mmap mmap2 munmap mremap mprotect madvise mbind membarrier
    rt_sigaction rt_sigprocmask rt_sigreturn sigreturn sigaltstack setitimer getitimer alarm pause
    futex set_robust_list set_tid_address rseq sched_yield sched_getaffinity restart_syscall
    poll ppoll select pselect6 nanosleep clock_nanosleep clock_gettime clock_getres gettimeofday
    time times getrusage getrlimit ugetrlimit getrandom uname sysinfo getcpu
    getpid gettid getppid getuid geteuid getgid getegid exit exit_group
"""
_CLONE_THREAD = 0x10000
_PR_SET_PDEATHSIG, _PR_SET_SECCOMP, _PR_SET_NO_NEW_PRIVS = 1, 22, 38
_CAP_DAC_READ_SEARCH = 2


def limit_resources(memory: int, file_size: int) -> None:
    """`memory` is on top of what the interpreter and its libraries have mapped already."""
    if sys.platform == "win32":
        return
    import resource

    limits = {resource.RLIMIT_FSIZE: file_size, resource.RLIMIT_CORE: 0, resource.RLIMIT_NOFILE: 64}
    with contextlib.suppress(OSError), open("/proc/self/statm", "rb", 0) as statm:  # noqa: PTH123
        limits[resource.RLIMIT_AS] = int(statm.read().split()[0]) * resource.getpagesize() + memory
    for kind, limit in limits.items():
        with contextlib.suppress(ValueError):  # a lower limit is in force
            resource.setrlimit(kind, (limit, limit))


class Confinement:
    def __init__(self, settings: dict[str, Any]) -> None:
        self._libc = ctypes.CDLL(None, use_errno=True)
        self.landlock_abi = 0
        self._ruleset: Any = None
        self._filter = b""
        # Each library reports an old kernel or a missing libseccomp in a way of its own.
        if "landlock" not in settings["without"]:
            with contextlib.suppress(Exception):
                self._ruleset, self.landlock_abi = _ruleset(settings)
        if "seccomp" not in settings["without"]:
            with contextlib.suppress(Exception):
                self._filter = _system_call_filter()
        if self._ruleset is not None and not _works(self._enter_landlock):
            self._ruleset, self.landlock_abi = None, 0
        if self._filter and not _works(self._enter_seccomp):
            self._filter = b""

    @property
    def seccomp(self) -> bool:
        return bool(self._filter)

    def enter(self) -> None:
        self._prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.geteuid() == 0:
            # Root keeps only the right to read libraries in another user's folder.
            keep = 1 << _CAP_DAC_READ_SEARCH
            for kept in (keep, 0):
                header = ctypes.create_string_buffer(struct.pack("Ii", 0x20080522, 0))
                if self._libc.capset(header, struct.pack("6I", kept, kept, 0, 0, 0, 0)) == 0:
                    break
        if self._ruleset is not None:
            self._enter_landlock()
        if self._filter:
            self._enter_seccomp()
        else:
            import resource

            resource.setrlimit(resource.RLIMIT_NPROC, (0, 0))  # binds everyone but root

    def _enter_landlock(self) -> None:
        from py_landlock import restrict_self

        self._prctl(_PR_SET_NO_NEW_PRIVS, 1)
        restrict_self(self._ruleset, None)
        os.close(self._ruleset)  # or one student could add rules for the next

    def _enter_seccomp(self) -> None:
        instructions = ctypes.create_string_buffer(self._filter)
        header = struct.pack("HP", len(self._filter) // 8, ctypes.addressof(instructions))
        program = ctypes.create_string_buffer(header)
        self._prctl(_PR_SET_NO_NEW_PRIVS, 1)
        self._prctl(_PR_SET_SECCOMP, 2, ctypes.addressof(program))

    def _prctl(self, option: int, first: int, second: int = 0) -> None:
        if self._libc.prctl(option, *map(ctypes.c_ulong, (first, second, 0, 0))):
            raise OSError(ctypes.get_errno(), f"prctl({option}) failed")


def _works(step: Any) -> bool:
    """Try a step in a throwaway process: a container may refuse what its kernel offers."""
    if (pid := os.fork()) == 0:
        try:
            step()
            os._exit(0)
        finally:
            os._exit(1)
    return os.waitpid(pid, 0)[1] == 0


def _ruleset(settings: dict[str, Any]) -> tuple[int, int]:
    import py_landlock as landlock
    from py_landlock import AccessFs as Fs
    from py_landlock.abi import get_supported_fs, get_supported_net, get_supported_scope

    abi = landlock.get_abi_version()
    handled = landlock.RulesetAttr()
    handled.handled_access_fs = get_supported_fs(abi)
    handled.handled_access_net = get_supported_net(abi)
    handled.scoped = get_supported_scope(abi)
    ruleset = landlock.create_ruleset(handled)

    write = Fs.READ_FILE | Fs.WRITE_FILE | Fs.TRUNCATE
    manage = Fs.READ_DIR | Fs.MAKE_REG | Fs.MAKE_DIR | Fs.REMOVE_FILE | Fs.REMOVE_DIR | Fs.REFER
    rules = [(settings["scratch"], write | manage), (os.devnull, write)]
    rules += [(path, Fs.READ_DIR) for path in settings["listable"]]
    for path in settings["readable"]:
        is_folder = os.path.isdir(path)  # noqa: PTH112
        rules.append((path, Fs.READ_FILE | Fs.READ_DIR if is_folder else Fs.READ_FILE))
    for path, access in rules:
        with contextlib.suppress(FileNotFoundError, PermissionError):
            rule = landlock.PathBeneathAttr()
            rule.allowed_access = access & get_supported_fs(abi)
            rule.parent_fd = os.open(path, os.O_PATH)
            landlock.add_rule(ruleset, rule)
            os.close(rule.parent_fd)
    return ruleset, abi


def _system_call_filter() -> bytes:
    """A list of what is allowed, so that sockets, signals, new processes, ptrace, chmod and
    whatever a later kernel adds are all refused."""
    import fcntl
    import termios

    import pyseccomp as seccomp

    rules = seccomp.SyscallFilter(seccomp.ERRNO(errno.EPERM))

    def allow(name: str, *conditions: Any) -> None:
        if seccomp.resolve_syscall(seccomp.Arch.NATIVE, name) != -1:
            rules.add_rule(seccomp.ALLOW, name, *conditions)

    for name in _ALLOWED.split():
        allow(name)
    # Early Landlock lets a file opened for reading be truncated.
    writing = [(os.O_ACCMODE, os.O_WRONLY), (os.O_ACCMODE, os.O_RDWR)]
    for mask, flags in [(os.O_TRUNC, 0), *writing]:
        allow("open", seccomp.Arg(1, seccomp.MASKED_EQ, mask, flags))
        allow("openat", seccomp.Arg(2, seccomp.MASKED_EQ, mask, flags))
    # Not F_SETOWN, which sends signals, nor locks.
    for command in ("DUPFD", "DUPFD_CLOEXEC", "GETFD", "SETFD", "GETFL", "SETFL"):
        allow("fcntl", seccomp.Arg(1, seccomp.EQ, getattr(fcntl, f"F_{command}")))
    for request in (termios.FIOCLEX, termios.FIONCLEX, termios.FIONBIO, termios.TCGETS):
        allow("ioctl", seccomp.Arg(1, seccomp.EQ, request))
    allow("prlimit64", seccomp.Arg(0, seccomp.EQ, 0))
    allow("clone", seccomp.Arg(0, seccomp.MASKED_EQ, _CLONE_THREAD, _CLONE_THREAD))
    rules.add_rule(seccomp.ERRNO(errno.ENOSYS), "clone3")  # libc then falls back on clone
    with os.fdopen(os.memfd_create("filter"), "w+b", 0) as file:
        rules.export_bpf(file)
        file.seek(0)
        return file.read()

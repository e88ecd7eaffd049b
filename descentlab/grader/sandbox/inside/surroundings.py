"""What a student's code finds around it: its sibling modules, a quiet console, and plotting
libraries that draw nothing."""

import builtins
import dis
import importlib.util
import io
import sys
from collections.abc import Iterator
from types import ModuleType
from typing import Any

import numpy as np

from .older_numpy import taking_arrays

_PLOTTING = {"matplotlib", "mpl_toolkits", "pylab", "seaborn", "plotly"}
_NOTEBOOK = {"IPython", "ipywidgets", "tqdm", "numba"}
_PYLAB = """plot show figure subplot subplots contour contourf clabel colorbar scatter semilogy
    semilogx loglog quiver arrow annotate text title xlabel ylabel xlim ylim axis grid legend
    savefig clf close pause draw ion gca gcf tight_layout plt cm rcParams hist bar imshow
    axes xticks yticks xscale yscale axhline axvline suptitle"""
_UNPACK = dis.opmap["UNPACK_SEQUENCE"]


class Console(io.TextIOBase):
    """Keeps the start of what is printed."""

    encoding = "utf-8"

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self.text = ""

    def write(self, text: str) -> int:
        self.text += text[: self._limit - len(self.text)]
        return len(text)

    def close(self) -> None:
        """Stays open for the next call."""

    def reconfigure(self, **options: Any) -> None:
        """Scripts written on Windows set the encoding."""

    def print(self, *values: Any, **options: Any) -> None:
        # Formatting arrays is the slow part of a flood of output.
        if len(self.text) < self._limit or options.get("file") or sys.stdout is not self:
            print(*values, **options)


class Inert:
    """Stands for any part of a plotting library. Where a real value is needed it raises, and the
    call is then made again with the real library."""

    used = False
    __array_ufunc__ = None

    def __getattr__(self, name: str) -> Any:
        if name == "__all__":
            return _PYLAB.split()
        if name.startswith("__"):
            raise AttributeError(name)
        Inert.used = True
        return self

    def __iter__(self) -> Iterator["Inert"]:
        """`fig, (left, right) = plt.subplots(1, 2)` gets as many as it asks for."""
        caller = sys._getframe(1)
        operation, count = caller.f_code.co_code[caller.f_lasti : caller.f_lasti + 2]
        if operation != _UNPACK:
            raise TypeError("plots are not drawn during grading")
        return iter([self] * count)

    def _absorb(self, *args: Any, **kwargs: Any) -> "Inert":
        return self

    def __exit__(self, *error: object) -> None:
        """Lets an exception through."""

    __call__ = __getitem__ = __setitem__ = __enter__ = _absorb


class _Progress:
    """A progress bar that shows nothing."""

    def __init__(self, iterable: Any = (), *args: Any, **kwargs: Any) -> None:
        self._iterable = iterable

    def __iter__(self) -> Iterator[Any]:
        return iter(self._iterable)

    def __enter__(self) -> "_Progress":
        return self

    def __exit__(self, *error: object) -> None:
        """Lets an exception through."""

    def __getattr__(self, name: str) -> Inert:
        return Inert()


def _uncompiled(*args: Any, **kwargs: Any) -> Any:
    """numba's decorators, with or without options."""
    return args[0] if args and callable(args[0]) else _uncompiled


def _stand_in(library: str) -> Any:
    module: Any = Inert()
    if library == "tqdm":
        module.tqdm = module.tqdm_notebook = _Progress
        module.trange = lambda *bounds, **options: _Progress(range(*bounds))
    elif library == "numba":
        module.jit = module.njit = _uncompiled
        module.prange = range
    elif library == "pylab":
        names = {n: getattr(part, n) for part in (np, np.random, np.linalg) for n in part.__all__}
        for shadowed in ("bool", "max", "min", "abs", "round", "pow"):
            names.pop(shadowed, None)
        vars(module).update(names, np=np, __all__=[*names, *_PYLAB.split(), "np"])
    return module


class Surroundings:
    """Fresh modules for one load of a program."""

    def __init__(self, console: Console, siblings: dict[str, str], real_plots: bool) -> None:
        self._real_plots = real_plots
        self._prompts = 0
        self._files: dict[str, ModuleType] = {}
        self._builtins = vars(builtins) | {
            "__import__": self._import,
            "__taking_arrays__": taking_arrays,
            "print": console.print,
            "input": self._input,
            "raw_input": self._input,
            "xrange": range,
            "exit": sys.exit,
            "quit": sys.exit,
            **dict.fromkeys(("display", "get_ipython", "breakpoint", "help"), Inert()),
        }
        self._siblings = {name: self.module(file) for name, file in siblings.items()}
        for name, file in siblings.items():
            member = name
            for folder in reversed(file.split("/")[:-1]):
                if folder != member:
                    package = self._siblings.setdefault(folder, ModuleType(folder))
                    setattr(package, member, self._siblings[member])
                    member = folder
        self._own = set(siblings)

    def module(self, file: str) -> ModuleType:
        if file not in self._files:
            module = self._files[file] = ModuleType(f"submission_{len(self._files)}")
            vars(module).update(__builtins__=self._builtins, __file__=file.rpartition("/")[2])
            sys.modules[module.__name__] = module  # dataclasses look there
        return self._files[file]

    def _input(self, prompt: object = "") -> str:
        """Presses Enter, but not for ever."""
        self._prompts += 1
        if self._prompts > 10_000:
            raise EOFError("there is no keyboard during grading")
        return ""

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> Any:
        parts = name.split(".")
        top = parts[0]
        if level and not name:
            package = ModuleType("package")
            vars(package).update(self._siblings)
            return package
        if all(part in self._siblings for part in parts) and (
            parts[-1] in self._own or not importlib.util.find_spec(top)
        ):
            return self._siblings[parts[-1] if fromlist else top]
        if top in _PLOTTING and self._real_plots and importlib.util.find_spec(top):
            figure = importlib.import_module("matplotlib.figure")
            pyplot = importlib.import_module("matplotlib.pyplot")
            vars(pyplot).update(dict.fromkeys(("show", "pause", "savefig", "draw"), Inert()))
            figure.Figure.savefig = Inert()
        elif top in _PLOTTING or top in _NOTEBOOK or name.startswith("google.colab"):
            return _stand_in("pylab" if parts[-1] == "pylab" else top)
        return builtins.__import__(name, globals, locals, fromlist, level)

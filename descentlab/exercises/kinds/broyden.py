"""A member of the Broyden family, with exact line search on a quadratic."""

from descentlab.exercises.kinds._quasi_newton import QuasiNewtonKind

UPDATES = {"B_dfp": "DFP", "B_bfgs": "BFGS"}


class Broyden(QuasiNewtonKind):
    name = "broyden"
    title = "The Broyden family"
    summary = "Take exact steps on a quadratic, with a mixture of the DFP and BFGS updates."
    update_mistakes = ("phi-exchanged",)
    matrices = tuple(UPDATES)
    phis = ("1/3", "2/3", "1/4", "3/4", "1/5", "2/5", "3/5", "4/5")  # 1/2 would hide an exchange

    def prompt(self, quantity: str, k: int) -> str:
        if update := UPDATES.get(quantity):
            return rf"The {update} update $B_{{\mathrm{{{update}}}}}$ of $B^{k}$."
        return super().prompt(quantity, k)


KIND = Broyden()

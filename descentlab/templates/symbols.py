"""The mathematics commands that a document may use, and their Unicode forms."""


def _table(text: str) -> dict[str, str]:
    words = text.split()
    return {f"\\{name}": sign for name, sign in zip(words[::2], words[1::2], strict=True)}


def _commands(text: str) -> frozenset[str]:
    return frozenset(f"\\{name}" for name in text.split())


LETTERS = _table(
    """alpha α beta β gamma γ delta δ epsilon ϵ varepsilon ε zeta ζ eta η theta θ vartheta ϑ
    iota ι kappa κ lambda λ mu μ nu ν xi ξ pi π varpi ϖ rho ρ varrho ϱ sigma σ varsigma ς tau τ
    upsilon υ phi ϕ varphi φ chi χ psi ψ omega ω Gamma Γ Delta Δ Theta Θ Lambda Λ Xi Ξ Pi Π
    Sigma Σ Upsilon Υ Phi Φ Psi Ψ Omega Ω ell ℓ infty ∞ nabla ∇ partial ∂ top ⊤ prime ′
    emptyset ∅ varnothing ∅ forall ∀ exists ∃ neg ¬ angle ∠ dots … ldots … cdots ⋯ vdots ⋮
    ddots ⋱ checkmark ✓ square □ blacksquare ■ triangle △ dagger † Re ℜ Im ℑ
    sum ∑ prod ∏ int ∫ bigcup ⋃ bigcap ⋂"""
) | {r"\%": "%", r"\#": "#", r"\&": "&", r"\_": "_", r"\$": "$"}
RELATIONS = _table(
    """le ≤ leq ≤ leqslant ≤ ge ≥ geq ≥ geqslant ≥ ne ≠ neq ≠ approx ≈ equiv ≡ sim ∼ simeq ≃
    cong ≅ propto ∝ ll ≪ gg ≫ succ ≻ succeq ⪰ prec ≺ preceq ⪯ in ∈ notin ∉ subset ⊂ subseteq ⊆
    supset ⊃ supseteq ⊇ perp ⊥ parallel ∥ mid ∣ to → rightarrow → longrightarrow ⟶ leftarrow ←
    gets ← leftrightarrow ↔ mapsto ↦ Rightarrow ⇒ Leftarrow ⇐ Leftrightarrow ⇔
    Longrightarrow ⟹ Longleftrightarrow ⟺ implies ⟹ iff ⟺ uparrow ↑ downarrow ↓ nleq ≰ ngeq ≱
    therefore ∴"""
) | {"=": "=", "<": "<", ">": ">"}
SIGNS = {"+": "+", "-": "−", r"\pm": "±", r"\mp": "∓"}
PRODUCTS = _table(
    """cdot · times × div ÷ circ ∘ ast ∗ star ⋆ bullet • cup ∪ cap ∩ setminus ∖ otimes ⊗ oplus ⊕
    odot ⊙ wedge ∧ land ∧ vee ∨ lor ∨"""
)
OPENING = _table("{ { langle ⟨ lfloor ⌊ lceil ⌈ lvert | lVert ‖") | {"(": "(", "[": "["}
CLOSING = _table("} } rangle ⟩ rfloor ⌋ rceil ⌉ rvert | rVert ‖") | {")": ")", "]": "]"}
DELIMITERS = {r"\|": "‖", r"\Vert": "‖", r"\vert": "|", "|": "|"} | OPENING | CLOSING
SPACES = {r"\,": "", r"\!": "", r"\:": " ", r"\;": " ", "\\ ": " ", "~": " "}
SPACES |= {r"\quad": "  ", r"\qquad": "    "}
FUNCTIONS = _commands(
    """sin cos tan cot sec csc arcsin arccos arctan sinh cosh tanh coth exp log ln det dim ker
    min max inf sup lim liminf limsup arg deg gcd"""
)
PUNCTUATION = {sign: sign for sign in ",;:.!?/*"} | {r"\colon": ":"}
SYMBOLS = LETTERS | RELATIONS | SIGNS | PRODUCTS | DELIMITERS | SPACES | PUNCTUATION
SYMBOLS |= {name: name[1:] for name in FUNCTIONS}

ACCENTS = {r"\hat": "\u0302", r"\widehat": "\u0302", r"\bar": "\u0304", r"\overline": "\u0304"}
ACCENTS |= {r"\tilde": "\u0303", r"\widetilde": "\u0303", r"\vec": "\u20d7", r"\dot": "\u0307"}
ACCENTS |= {r"\ddot": "\u0308", r"\underline": "\u0332"}
FONTS = _commands("mathrm mathbf mathit mathsf mathtt mathcal mathbb boldsymbol boxed")
FRACTIONS = _commands("frac tfrac dfrac")
ARITY = dict.fromkeys([*ACCENTS, *FONTS, r"\sqrt"], 1)
ARITY |= dict.fromkeys([*FRACTIONS, *_commands("binom overset underset")], 2)
TEXTS = _commands("text textrm textbf textit texttt mbox operatorname")
GRIDS = {"matrix": "", "pmatrix": "()", "bmatrix": "[]", "vmatrix": "||", "smallmatrix": ""}
GRIDS |= {"cases": "{}", "aligned": "", "array": ""}

# Sizes and styles are the layout's business: these are accepted and have no effect.
IGNORED = _commands(
    """displaystyle textstyle limits nolimits allowbreak middle hline
    big bigl bigr Big Bigl Bigr bigg biggl biggr Bigg Biggl Biggr"""
)
SYNONYMS = {r"\lt": "<", r"\gt": ">", r"\bm": r"\boldsymbol", r"\intercal": r"\top"}
SYNONYMS |= {r"\lbrace": r"\{", r"\rbrace": r"\}", r"\stackrel": r"\overset", "⋅": r"\cdot"}
COMMAND_OF = {sign: name for name, sign in reversed(SYMBOLS.items()) if not sign.isascii()}

SUPERSCRIPTS = dict(
    zip(
        "0123456789+−=()abcdefghijklmnoprstuvwxyzT⊤",
        "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᵀᵀ",
        strict=True,
    )
)
SUBSCRIPTS = dict(
    zip("0123456789+−=()aehijklmnoprstuvx", "₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ", strict=True)
)
BLACKBOARD = dict(zip("RNZQC", "ℝℕℤℚℂ", strict=True))

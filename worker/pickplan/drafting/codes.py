"""Guesses where a master's codes have their aisle and bay, and asks whether that is right."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import permutations
from statistics import mode
from typing import NamedTuple

from pickplan.contract.errors import quoted
from pickplan.contract.template import IGNORED
from pickplan.drafting.code_format import OR, CodeFormat, say_the_same
from pickplan.drafting.code_tokens import CodeShape, CodeToken, columns_of, kind_of, shape_of, tokens_of
from pickplan.drafting.interview import Interview
from pickplan.drafting.names import is_no_pick_area, name_key
from pickplan.tables.readers.location_master import MasterBin

_MOST_LEVELS = 8
_MOST_ZONES = 4
_LONGEST_BAY = 3  # digits
_MOST_SCHEMES = 4
_FEWEST_IN_A_SCHEME = 3


class Guess(NamedTuple):
    template: str | None
    is_sure: bool  # No other reading is likely.


class _Scheme(NamedTuple):
    """The codes of one shape, with a role for some of their tokens."""

    bins: list[MasterBin]
    tokens: list[CodeToken]
    roles: dict[int, str]  # by the token's index
    is_sure: bool


def filled_from_codes(bins: Sequence[MasterBin], needed: Sequence[str], interview: Interview) -> list[MasterBin]:
    """Asks how the codes show the `needed` parts, which no column gives."""

    def read(answer: str) -> CodeFormat:
        code_format = CodeFormat(answer, bins, needed)
        if not any(code_format.read(bin_.code) for bin_ in bins):
            raise ValueError(f"reads none of the codes, such as {quoted(bins[0].code)}")
        return code_format

    if code_format := interview.if_given("code-format", read):
        return code_format.fill(bins)
    guess = guess_format(bins, needed)
    guessed = CodeFormat(guess.template, bins) if guess.template else None
    example = next((bin_.code for bin_ in bins[len(bins) // 2 :] if guessed and guessed.read(bin_.code)), bins[0].code)
    text = f"Where does a code such as {quoted(example)} have its {' and '.join(needed)}?"
    if guessed and (parts := guessed.read(example)):
        text += " It looks like " + ", ".join(f"{name} {value}" for name, value in parts.items()) + "."
    else:
        guess, text = Guess(None, False), text + " Write it as in {aisle}-{bay} or {aisle:2}{bay:3}."
    return interview.ask("code-format", text, read, guess.template, guess=not guess.is_sure).fill(bins)


def guess_format(bins: Sequence[MasterBin], needed: Sequence[str]) -> Guess:
    """Finds a template for the commonest shape of code, and one for each other scheme that it would misread."""
    of_shape = defaultdict(list)
    for bin_ in bins:
        of_shape[shape_of(bin_.code)].append(bin_)
    main_shape, *other_shapes = sorted(of_shape, key=lambda shape: -len(of_shape[shape]))
    main = _scheme(of_shape[main_shape])
    if not main.roles or not set(needed) <= set(main.roles.values()) | columns_of(main.bins):
        return Guess(None, False)
    template = _template(main, is_mixed=False)
    main_format, schemes = CodeFormat(template, main.bins), {main_shape: main}
    for shape in other_shapes:
        if len(of_shape[shape]) < _FEWEST_IN_A_SCHEME or len(schemes) == _MOST_SCHEMES:
            break
        if not shape or any(_continues(shape, known, scheme) for known, scheme in schemes.items()):
            continue
        scheme = _scheme(of_shape[shape])
        is_word_for_aisle = kind_of(scheme.tokens[0].texts[0]) == "word" and _has_levels_of(main, scheme)
        if not is_word_for_aisle and _is_racks(scheme) and not _reads(main_format, scheme, needed):
            schemes[shape] = scheme
    if len(schemes) > 1:
        template = _mixed_template(list(schemes.values()), needed)
    return Guess(_yielding_to_columns(template, bins), all(scheme.is_sure for scheme in schemes.values()))


def _yielding_to_columns(template: str, bins: Sequence[MasterBin]) -> str:
    """Ignores each part that would contradict a column of the master, be it only for a stray code."""
    code_format = CodeFormat(template, bins)
    for part in columns_of(bins) & {"zone", "aisle", "side"}:
        read = [code_format.read(bin_.code).get(part) for bin_ in bins]
        if "{bay" in template and not say_the_same([getattr(bin_, part) for bin_ in bins], read):
            template = template.replace(f"{{{part}", f"{{{IGNORED}")
    return template


def _continues(shape: CodeShape, known: CodeShape, scheme: _Scheme) -> bool:
    """Whether codes differ from a scheme's only after its bay, as A-01 does from A-01-3."""
    length = 1 + max(index for index, role in scheme.roles.items() if role in ("aisle", "bay"))
    return shape[:length] == known[:length]


def _is_racks(scheme: _Scheme) -> bool:
    """Whether a less common shape of code numbers bays, unlike DOCK-1 to DOCK-9."""
    if "bay" not in scheme.roles.values() or all(is_no_pick_area(bin_.code) for bin_ in scheme.bins):
        return False
    return sum(token.variety > 1 for token in scheme.tokens) > 1 or kind_of(scheme.tokens[0].texts[0]) == "name"


def _reads(code_format: CodeFormat, scheme: _Scheme, needed: Sequence[str]) -> bool:
    """Whether a format finds the same aisles and bays in a scheme's codes as the scheme's own template."""
    own_format = CodeFormat(_template(scheme, is_mixed=False), scheme.bins)

    def column(reader: CodeFormat, part: str) -> list[str | None]:
        read = [reader.read(bin_.code) for bin_ in scheme.bins]
        return [f"{parts.get('zone') if part == 'aisle' else ''}-{parts.get(part)}" for parts in read]

    return all(say_the_same(column(code_format, part), column(own_format, part)) for part in needed)


def _has_levels_of(main: _Scheme, scheme: _Scheme) -> bool:
    """Whether codes such as BULK-07-2 go on like the main scheme's A-07-2, so that their word names an aisle."""
    if [token.before for token in scheme.tokens] != [token.before for token in main.tokens]:
        return False
    after = max(main.roles) + 1
    tails = list(zip(scheme.tokens[after:], main.tokens[after:], strict=True))
    return bool(tails) and all(set(token.texts) <= set(usual.texts) for token, usual in tails)


def _mixed_template(schemes: list[_Scheme], needed: Sequence[str]) -> str:
    """Joins the schemes' templates, in an order in which none takes another's codes."""
    if len({scheme.tokens[0].texts[0] if scheme.tokens[0].variety == 1 else None for scheme in schemes}) > 1:
        schemes = [_with_prefix_as_zone(scheme) for scheme in schemes]
    samples = [scheme._replace(bins=scheme.bins[:: 1 + len(scheme.bins) // 20]) for scheme in schemes]

    def schemes_read(text: str) -> int:
        code_format = CodeFormat(text, [bin_ for sample in samples for bin_ in sample.bins])
        return sum(_reads(code_format, sample, needed) for sample in samples)

    loose = dict.fromkeys(_template(scheme, is_mixed=True) for scheme in schemes)
    strict = dict.fromkeys(_template(scheme, is_mixed=True, counts_letters=True) for scheme in schemes)
    return max(map(OR.join, [*permutations(loose), *permutations(strict)]), key=schemes_read)


def _with_prefix_as_zone(scheme: _Scheme) -> _Scheme:
    """The M of M-01-02 says nothing within its scheme, but tells its aisle 01 from that of 01-02-3."""
    has_prefix = 0 not in scheme.roles and scheme.tokens[0].variety == 1 and "zone" not in scheme.roles.values()
    is_in_name = scheme.roles.get(1) == "aisle" and not scheme.tokens[1].before
    return scheme._replace(roles=scheme.roles | {0: "zone"}) if has_prefix and not is_in_name else scheme


def _scheme(bins: list[MasterBin]) -> _Scheme:
    """Gives roles to the tokens of codes of one shape. They go from general to particular: zone, aisle, bay, level."""
    tokens, was_cut = tokens_of(bins)
    roles = {index: token.column for index, token in enumerate(tokens) if token.column}
    varying = [index for index, token in enumerate(tokens) if token.variety > 1 and index not in roles]
    sides = [index for index in varying if set(tokens[index].texts) == {"L", "R"}]
    varying = [index for index in varying if index not in sides]
    if "side" not in columns_of(bins):
        roles |= dict.fromkeys(sides[:1], "side")
    if "aisle" in columns_of(bins):
        within_aisles = [index for index in varying if _varies_within_aisles(tokens[index], bins)]
        if within_aisles:
            is_serial_number = len(mode(tokens[within_aisles[0]].texts)) > _LONGEST_BAY
            is_sure = not was_cut and not is_serial_number and len(within_aisles) <= 2
            return _Scheme(bins, tokens, roles | {within_aisles[0]: "bay"}, is_sure)
    is_sure = not was_cut and len(varying) in (2, 3)
    if len(varying) < 2:  # A master of one aisle, or of one bay in each.
        free = [index for index in range(len(tokens)) if roles.get(index) not in ("level", "side")]
        varying = free[:2] if varying == free[:1] else free[-2:]
    names, is_clear = _likely_roles([tokens[index] for index in varying])
    roles = {index: role for index, role in roles.items() if role not in names} | dict(
        zip(varying, names, strict=False)
    )
    if "aisle" not in roles.values():
        return _Scheme(bins, tokens, {}, False)
    # A column that gives a part outranks a guess about it.
    roles = {i: role for i, role in roles.items() if role not in columns_of(bins) or tokens[i].column == role}
    has_place = bool({"aisle", "bay"} & set(roles.values()))
    return _Scheme(bins, tokens, roles if has_place else {}, is_sure and is_clear)


def _likely_roles(varying: list[CodeToken]) -> tuple[tuple[str, ...], bool]:
    """What the first tokens that vary stand for, and whether that is clear. The third is a level, or else the bay."""
    if len(varying) < 3:
        return ("aisle", "bay"), True
    first, second, third = varying[:3]
    more_digits = len(mode(third.texts)) - len(mode(second.texts))
    # A level is not padded more than its bay, as in B1-01, and an aisle is seldom named by a word, as in DRY-1-1.
    looks_zoned = (more_digits > 0 and not second.before) or (more_digits >= 0 and kind_of(first.texts[0]) == "word")
    if looks_zoned and third.is_number and second.is_number and first.variety <= _MOST_ZONES:
        return ("zone", "aisle", "bay"), False
    if third.variety <= min(second.variety, _MOST_LEVELS):
        return ("aisle", "bay"), True
    is_no_level = third.variety > max(second.variety, _MOST_LEVELS)
    if is_no_level and first.variety > _MOST_ZONES and first.is_number and not second.is_number:
        return ("aisle", "level", "bay"), False  # as in 241F363
    return ("zone", "aisle", "bay") if first.variety <= _MOST_ZONES or is_no_level else ("aisle", "bay"), False


def _varies_within_aisles(token: CodeToken, bins: Sequence[MasterBin]) -> bool:
    pairs = {((b.zone, name_key(b.aisle)), text) for b, text in zip(bins, token.texts, strict=True) if b.aisle}
    aisles = Counter(aisle for aisle, _ in pairs)
    return 2 * sum(count > 1 for count in aisles.values()) >= len(aisles)


def _template(scheme: _Scheme, *, is_mixed: bool, counts_letters: bool = False) -> str:
    """Writes a scheme's template. Among several, it spells out the whole code, so that it fits no other scheme's."""
    tokens, roles = scheme.tokens, scheme.roles
    template, prefix = "", ""
    for index, token in enumerate(tokens if is_mixed else tokens[: max(roles) + 1]):
        name, following = roles.get(index, IGNORED), tokens[index + 1 : index + 2]
        touches_next = bool(following) and not following[0].before
        template += token.before.replace("{", "{{").replace("}", "}}")
        if name == IGNORED and token.variety == 1 and index < max(roles):
            if touches_next and roles.get(index + 1) == "aisle":
                prefix = token.texts[0]  # The A of A01 belongs to the aisle's name.
            else:
                template += token.texts[0]
            continue
        was_cut_off = index > 0 and not token.before and tokens[index - 1].is_number == token.is_number
        is_cut_short = touches_next and following[0].is_number == token.is_number
        form = ""
        if not token.is_number and counts_letters and token.width and not touches_next:
            form = f":{len(prefix) + token.width}"
        elif not token.is_number and not is_cut_short and (touches_next or name == "bay" or is_mixed):
            form = ":A"
        elif token.width and (touches_next or was_cut_off or (is_mixed and prefix)):
            form = f":{len(prefix) + token.width}"
        template, prefix = f"{template}{{{name}{form}}}", ""
    return template

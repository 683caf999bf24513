"""Reading an LP file."""

import re

from hybrid.formats.lp.assembly import parts_of
from hybrid.formats.lp.sections import LpSections, line_of
from hybrid.formats.lp.spacing import AmbiguityError, DoubtfulNames, is_spaced
from hybrid.formats.messages import Messages, listing
from hybrid.formats.streams.text import Text
from hybrid.model.model import Model
from specs import Options

# The opening comments of Gurobi and HiGHS, which write names as they are and set every operator apart.
_BY_PROGRAM = re.compile(rb"^\\ (?:LP format - for model browsing|File written by HiGHS)", re.MULTILINE)


def read(text: Text, messages: Messages, options: Options) -> Model:
    """The parser's records and tables are let go before the model is made, which copies its parts."""
    return Model(**parts_of(_chosen_reading(text, messages), options))


def _chosen_reading(text: Text, messages: Messages) -> LpSections:
    """Operators need no blanks; where a word could be several, a reading with whole words competes."""
    chosen = tight = LpSections(text, messages, spaced=False)
    if tight.parser.glued and (spaced := LpSections(text, messages, spaced=True)).is_sound:
        words, by_program = DoubtfulNames.of(spaced.parser), bool(_BY_PROGRAM.search(text.head(1000)))
        try:
            if is_spaced(words, spaced.parser, tight.parser if tight.is_sound else None, by_program):
                chosen, names = spaced, words.all()
                whole = (
                    f"{listing(names, len(names))}: read as whole names, since blanks set the operators apart"
                )
                spaced.messages.notice(whole, line_of(text, names[0]))
        except AmbiguityError as error:
            raise messages.refusal(line_of(text, error.word), str(error)) from None
    messages.notices, messages.faults = chosen.messages.notices, chosen.messages.faults
    messages.raise_faults()
    chosen.messages = messages
    return chosen

"""Tell a bad file from a slip in its folder's settings or its side files, for which it waits."""

from collections.abc import Sequence

from subsonde.errors import InputError
from subsonde.options import Options
from subsonde.store.objects import Store
from subsonde_services.inference.reading import read_uploads
from subsonde_services.inference.submissions import Submission
from subsonde_services.inference.uploads import Upload


def is_its_own(
    fault: InputError, files: Sequence[Upload], options: Options, own: Options, store: Store
) -> bool:
    """Whether a fault met with all these is surely the first file's, or its ``own`` options'."""
    if alone := refusal(files[:1], own):
        if wants_electrodes(alone):
            return False
        if refusal(files, options):
            return True
    try:
        Submission(*files[0], own, store)
    except InputError as error:
        return str(error) == str(fault)
    return False


def wants_electrodes(fault: InputError) -> bool:
    """Whether an electrode file would mend it. Of the service's error, there are only the words."""
    return "--electrodes" in str(fault)


def refusal(files: Sequence[Upload], options: Options) -> InputError | None:
    """Why a survey's files cannot be read, if they cannot."""
    try:
        read_uploads(files, options)
    except InputError as error:
        return error
    return None

"""Short ways to ask a result what it says."""


def failed(result):
    return {check.id for check in result.checks if not check.passed}


def checks(result, check_id):
    return [check for check in result.checks if check.id == check_id]


def failure(result, check_id):
    (check,) = (check for check in checks(result, check_id) if not check.passed)
    return check


def notes(result):
    return "\n".join([*result.notes, *(note for sample in result.samples for note in sample.notes)])

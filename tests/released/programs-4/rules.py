from dgntui import claim, metric


@claim
def few(run):
    """No more than two packets for each router."""
    return run.messages <= 2 * run.nodes


@metric
def spare(run):
    return run.messages - run.reached

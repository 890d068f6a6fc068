import runner


def girth(x):
    return x.sum() - 10


@runner.function(lower=[0, 0], upper=[8, 8], maximize=True, constraints=girth, on_error="worst")
def crate(x):
    if x[0] > 7:
        raise ValueError("too long")
    return x[0] * x[1]

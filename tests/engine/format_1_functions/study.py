SCALE = 1.0


def generate(rng, n=10, mean=0.0):
    return mean + SCALE * rng.standard_normal(n)


def average(sample, weight=1.0):
    return {"average": weight * sample.mean()}


def resample(sample, rng):
    return {"average": rng.choice(sample, len(sample)).mean()}

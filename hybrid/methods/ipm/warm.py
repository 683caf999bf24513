import numpy as np

BETA = 0.1
ABS = 1.0
RHO = 1.0


def recentred(form, point, mu):
    d = form.distances(form.values(point.x))
    net = form.signs * np.concatenate([point.z, point.y])[form.owners]
    w = np.maximum(net, 0)
    big_t, big_w = d[(d > w) & (d < 1e15)], w[w > d]
    rho = RHO * np.exp(np.log(big_t[big_t > 0] + 1e-9).mean() - np.log(big_w[big_w > 0] + 1e-9).mean())
    d = np.where(d < 0, -ABS * d, d)
    target = np.maximum(d * w, np.where(w > 0, BETA * mu, mu))
    a = d - rho * w
    root = np.sqrt(a * a + 4 * rho * target)
    large = (np.abs(a) + root) / 2
    t = np.where(a > 0, large, rho * target / large)
    return form.iterate(point.x, point.y, t, target / t)

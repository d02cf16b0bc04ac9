"""tick_scipy.py COUNT prints the mean final S_H, and the seconds that the solving took."""
import sys
import time

import numpy
from scipy.integrate import solve_ivp


def rates(_, y, bites):
    s_h, h_l, h_b, h_bl, s_t, t_l, t_b, t_bl = y.tolist()
    host_l, host_b, host_bl = bites * 0.68 * t_l, bites * 0.61 * t_b, bites * 0.000578 * t_bl
    tick_l, tick_b, tick_bl = bites * 0.27 * h_l, bites * 0.57 * h_b, bites * 0.000724 * h_bl
    a, b = (host_b + host_bl) * h_l, (host_l + host_bl) * h_b
    c, d = (tick_b + tick_bl) * t_l, (tick_l + tick_bl) * t_b
    return [
        0.005 - (host_l + host_b + host_bl + 0.005) * s_h + 0.105 * h_l + 0.1 * h_b,
        host_l * s_h - a - 0.11 * h_l,
        host_b * s_h - b - 0.105 * h_b,
        host_bl * s_h + a + b - 0.005 * h_bl,
        0.006 - (tick_l + tick_b + tick_bl + 0.006) * s_t,
        tick_l * s_t - c - 0.006 * t_l,
        tick_b * s_t - d - 0.006 * t_b,
        tick_bl * s_t + c + d - 0.006 * t_bl,
    ]


START = [0.7, 0.1, 0.1, 0.1] * 2
began = time.perf_counter()
finals = [
    solve_ivp(rates, (0, 1000), START, method="LSODA", args=(float(bites),), rtol=1e-8, atol=1e-10).y[0, -1]
    for bites in numpy.linspace(0.1, 1, int(sys.argv[1]))
]
print(numpy.mean(finals), time.perf_counter() - began)

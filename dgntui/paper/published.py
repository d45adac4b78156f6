"""Tables 1 to 3 of "Re-Rooting-Based Fault-Tolerant Broadcasting in Dense Gaussian Networks".

Albader, Al-Mulla and Hassan, arXiv 2606.16954. In every row, re-rooting succeeds in all trials
and reaches all N - F healthy nodes, and its mean total steps are its mean hops plus k.
"""

from typing import NamedTuple

TRIALS = 1000


class Published(NamedTuple):
    """The paper's figures for one k and one number of faults."""

    baseline_success: float
    baseline_reach: float
    baseline_reach_std: float
    relocation_hops: float
    steps_min: int
    steps_max: int
    runtime_ms: float


PUBLISHED = {  # by k and the number of faults
    (10, 1): Published(0.102, 202.243, 19.793528, 8.731, 10, 20, 0.423555),
    (25, 1): Published(0.049, 1207.433, 123.037375, 22.651, 26, 50, 2.572521),
    (50, 1): Published(0.027, 4759.311, 489.391615, 46.460, 50, 100, 10.207384),
    (100, 1): Published(0.011, 18929.323, 1941.363752, 91.937, 103, 200, 42.117149),
    (200, 1): Published(0.006, 75099.441, 7940.349833, 183.832, 200, 400, 182.397966),
    (10, 2): Published(0.053, 189.966, 27.497035, 7.462, 10, 20, 0.405332),
    (25, 2): Published(0.016, 1145.970, 176.232139, 18.585, 26, 50, 2.698035),
    (50, 2): Published(0.014, 4519.830, 756.117317, 37.582, 51, 100, 11.627536),
    (100, 2): Published(0.003, 18090.168, 2810.814650, 74.549, 102, 200, 42.826660),
    (200, 2): Published(0.003, 71815.562, 11550.529034, 151.404, 206, 400, 178.875955),
}

"""With this folder on PYTHONPATH, Python has no `fork`, as on Windows."""

import logging  # noqa: F401 - these three register what they do after a fork as they load
import os
import random  # noqa: F401
import threading  # noqa: F401

del os.fork

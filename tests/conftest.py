import signal

from hypothesis import HealthCheck, settings

pytest_plugins = ["tests.database"]

# A shell ignores Ctrl-C for its background jobs, and the tests that press it would wait in vain.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

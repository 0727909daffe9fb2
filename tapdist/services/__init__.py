"""Ray, Redis and MLflow: starting them, finding them and connecting to them.

Import this package before `ray` or `mlflow`: it turns their telemetry off.
"""

from tapdist.services.environment import prepare_clients

prepare_clients()

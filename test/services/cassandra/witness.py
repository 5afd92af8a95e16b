"""Runs CQL with the Python driver. Usage: witness.py PORT. Each line of input is a statement, and each line of output its rows."""
import json
import sys

from cassandra.auth import PlainTextAuthProvider
from cassandra.cluster import Cluster

cluster = Cluster(
    ["127.0.0.1"],
    port=int(sys.argv[1]),
    auth_provider=PlainTextAuthProvider("cassandra", "cassandra"),
    protocol_version=4,
    schema_metadata_enabled=False,
)
session = cluster.connect()
session.default_timeout = 60
for line in sys.stdin:
    try:
        print(json.dumps({"rows": [row[0] for row in session.execute(line)]}), flush=True)
    except Exception as error:
        print(json.dumps({"error": str(error)}), flush=True)

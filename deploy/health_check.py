"""The container's health check: exits with 0 if the server on this port is ready."""

import os
import ssl
import sys
from http.client import HTTPConnection, HTTPException, HTTPSConnection

port = int(sys.argv[1])
if os.environ.get("HAULWAY_TLS_CERTIFICATE"):
    # The certificate is for the site's name, and this asks on loopback and sends no secret.
    context = ssl.create_default_context()
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    connection = HTTPSConnection("127.0.0.1", port, timeout=4, context=context)
else:
    connection = HTTPConnection("127.0.0.1", port, timeout=4)
try:
    connection.request("GET", "/readyz")
    answer = connection.getresponse()
except (OSError, HTTPException) as error:
    sys.exit(f"no answer: {error}")
sys.exit(0 if answer.status == 200 else answer.read().decode())

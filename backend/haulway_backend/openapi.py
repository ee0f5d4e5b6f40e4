"""`python -m haulway_backend.openapi` prints the OpenAPI document. It needs no database."""

import json

from haulway_backend.app import create_app

if __name__ == "__main__":
    print(json.dumps(create_app().openapi(), indent=1))

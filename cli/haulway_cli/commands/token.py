"""`haulway token`"""

from typing import Annotated

import typer

from haulway_cli.output import JsonFlag, report
from haulway_cli.site_options import DataDir, RoleOption, site_setup

app = typer.Typer(no_args_is_help=True, help="API tokens. The server may be running or not.")


@app.command()
def create(
    name: str, role: RoleOption, data_dir: DataDir = None, as_json: JsonFlag = False
) -> None:
    """Print a new token. It is shown only this once."""
    with site_setup(data_dir) as setup:
        token = setup.token(name, role)
    if as_json:
        report({"token": token}, [], as_json)
    else:
        typer.echo(token)


@app.command("list")
def list_tokens(data_dir: DataDir = None, as_json: JsonFlag = False) -> None:
    """Show each token's id, role and name."""
    with site_setup(data_dir, must_exist=True) as setup:
        tokens = setup.tokens()
    if as_json:
        report({"tokens": [token.model_dump(mode="json") for token in tokens]}, [], as_json)
        return
    for token in tokens:
        typer.echo(
            f"{token.id:<5} {'revoked' if token.revoked_at else token.role:<11} {token.name}"
        )


@app.command()
def revoke(
    token_id: Annotated[int, typer.Argument(metavar="ID", min=1, max=2**31 - 1)],
    data_dir: DataDir = None,
    as_json: JsonFlag = False,
) -> None:
    """End a token. Its open sockets close within a second."""
    with site_setup(data_dir, must_exist=True) as setup:
        setup.revoke_token(token_id)
    report({"revoked": token_id}, [], as_json)

"""`haulway account`"""

import sys

import typer

from haulway_cli.output import JsonFlag, report
from haulway_cli.site_options import DataDir, RoleOption, site_setup

app = typer.Typer(no_args_is_help=True, help="Console accounts. The server may be running or not.")


@app.command()
def create(
    name: str, role: RoleOption, data_dir: DataDir = None, as_json: JsonFlag = False
) -> None:
    """Create an account. Its password is asked for, or read from standard input."""
    with site_setup(data_dir) as setup:
        account = setup.account(name, role, _ask_password())
    report({"id": account.id, "name": account.name, "role": account.role}, [], as_json)


@app.command()
def password(name: str, data_dir: DataDir = None, as_json: JsonFlag = False) -> None:
    """Give an account a new password, and sign it out everywhere."""
    with site_setup(data_dir, must_exist=True) as setup:
        setup.set_password(name, _ask_password())
    report({"changed": name}, [], as_json)


@app.command("list")
def list_accounts(data_dir: DataDir = None, as_json: JsonFlag = False) -> None:
    """Show each account's id, role and name."""
    with site_setup(data_dir, must_exist=True) as setup:
        accounts = setup.accounts()
    if as_json:
        report({"accounts": [each.model_dump(mode="json") for each in accounts]}, [], as_json)
        return
    for each in accounts:
        typer.echo(f"{each.id:<5} {'disabled' if each.disabled else each.role:<11} {each.name}")


def _ask_password() -> str:
    """Never an option: a command line is seen by others, and kept in the shell's history."""
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    return sys.stdin.readline().rstrip("\r\n").removeprefix("\ufeff")

"""Alembic's entry point. `haulway_backend.store.opening` runs it, inside its own transaction."""

from alembic import context

from haulway_backend.store.tables import metadata

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=metadata,
    render_as_batch=True,
)
with context.begin_transaction():
    context.run_migrations()

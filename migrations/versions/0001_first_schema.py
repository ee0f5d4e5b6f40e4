"""The first schema."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    _create_tables()
    op.execute("INSERT INTO site (id, name, all_stop) VALUES (1, 'Haulway', FALSE)")
    _make_audit_append_only()


def _required(name: str, kind: sa.types.TypeEngine[Any]) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False)


def _make_audit_append_only() -> None:
    refusal = "'the audit log is append-only'"
    if op.get_bind().dialect.name == "sqlite":
        for verb in ("update", "delete"):
            op.execute(
                f"CREATE TRIGGER audit_no_{verb} BEFORE {verb} ON audit "
                f"BEGIN SELECT RAISE(ABORT, {refusal}); END"
            )
        return
    op.execute(
        "CREATE FUNCTION audit_refuse() RETURNS trigger LANGUAGE plpgsql AS "
        f"$$ BEGIN RAISE EXCEPTION {refusal}; END $$"
    )
    op.execute(
        "CREATE TRIGGER audit_no_change BEFORE UPDATE OR DELETE OR TRUNCATE ON audit "
        "EXECUTE FUNCTION audit_refuse()"
    )


def _create_tables() -> None:
    op.create_table(
        "accounts",
        _required("id", sa.Integer()),
        _required("name", sa.Text()),
        _required("password_hash", sa.Text()),
        _required("role", sa.String(20)),
        _required("disabled", sa.Boolean()),
        _required("created_at", sa.DateTime()),
        sa.PrimaryKeyConstraint("id", name="pk_accounts"),
        sa.UniqueConstraint("name", name="uq_accounts_name"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "audit",
        _required("id", sa.Integer()),
        _required("time", sa.DateTime()),
        _required("actor", sa.Text()),
        _required("via", sa.Text()),
        sa.Column("address", sa.Text()),
        _required("action", sa.Text()),
        sa.Column("subject_id", sa.Integer()),
        _required("detail", sa.Text()),
        sa.PrimaryKeyConstraint("id", name="pk_audit"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_audit_action", "audit", ["action"])
    op.create_index("ix_audit_actor", "audit", ["actor"])
    op.create_table(
        "receipts",
        _required("digest", sa.Text()),
        _required("status", sa.Integer()),
        _required("sealed_body", sa.LargeBinary()),
        _required("created_at", sa.DateTime()),
        sa.PrimaryKeyConstraint("digest", name="pk_receipts"),
    )
    op.create_index("ix_receipts_created_at", "receipts", ["created_at"])
    op.create_table(
        "site",
        _required("id", sa.Integer()),
        _required("name", sa.Text()),
        sa.Column("epsg", sa.Integer()),
        _required("all_stop", sa.Boolean()),
        sa.Column("all_stop_by", sa.Text()),
        sa.Column("all_stop_since", sa.DateTime()),
        sa.Column("all_stop_presses", sa.JSON()),
        sa.Column("term", sa.BigInteger()),
        sa.Column("rules", sa.BigInteger()),
        sa.Column("shifts", sa.JSON(none_as_null=True)),
        sa.PrimaryKeyConstraint("id", name="pk_site"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "site_events",
        _required("id", sa.Integer()),
        _required("time", sa.DateTime()),
        _required("type", sa.Text()),
        _required("data", sa.JSON()),
        sa.PrimaryKeyConstraint("id", name="pk_site_events"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_site_events_time", "site_events", ["time"])
    op.create_table(
        "site_images",
        _required("id", sa.Integer()),
        _required("west_m", sa.Double()),
        _required("south_m", sa.Double()),
        _required("east_m", sa.Double()),
        _required("north_m", sa.Double()),
        _required("webp", sa.LargeBinary()),
        sa.PrimaryKeyConstraint("id", name="pk_site_images"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "stop_requests",
        _required("id", sa.Text()),
        _required("truck_id", sa.Integer()),
        sa.PrimaryKeyConstraint("id", name="pk_stop_requests"),
    )
    op.create_table(
        "trucks",
        _required("id", sa.Integer()),
        _required("name", sa.Text()),
        sa.Column("unique_name", sa.Text()),
        _required("stop_wanted", sa.Boolean()),
        _required("in_service", sa.Boolean()),
        _required("service_note", sa.Text()),
        _required("on_roads", sa.Boolean()),
        sa.Column("parked_at", sa.JSON(none_as_null=True)),
        sa.Column("size_m", sa.JSON(none_as_null=True)),
        _required("created_at", sa.DateTime()),
        sa.Column("removed_at", sa.DateTime()),
        sa.PrimaryKeyConstraint("id", name="pk_trucks"),
        sa.UniqueConstraint("unique_name", name="uq_trucks_unique_name"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "alarms",
        _required("id", sa.Integer()),
        sa.Column("truck_id", sa.Integer()),
        _required("code", sa.Text()),
        _required("priority", sa.String(20)),
        _required("state", sa.String(20)),
        _required("cause", sa.Text()),
        _required("action", sa.Text()),
        _required("detail", sa.Text()),
        _required("present", sa.Boolean()),
        _required("raised_at", sa.DateTime()),
        sa.Column("acknowledged_at", sa.DateTime()),
        sa.Column("acknowledged_by", sa.Text()),
        sa.Column("cleared_at", sa.DateTime()),
        sa.ForeignKeyConstraint(["truck_id"], ["trucks.id"], name="fk_alarms_truck_id"),
        sa.PrimaryKeyConstraint("id", name="pk_alarms"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_alarms_state", "alarms", ["state"])
    op.create_index("ix_alarms_truck_id", "alarms", ["truck_id"])
    op.create_table(
        "credentials",
        _required("id", sa.Integer()),
        _required("kind", sa.String(20)),
        _required("digest", sa.Text()),
        _required("name", sa.Text()),
        sa.Column("role", sa.String(20)),
        sa.Column("account_id", sa.Integer()),
        sa.Column("truck_id", sa.Integer()),
        _required("created_at", sa.DateTime()),
        sa.Column("expires_at", sa.DateTime()),
        sa.Column("revoked_at", sa.DateTime()),
        sa.ForeignKeyConstraint(["account_id"], ["accounts.id"], name="fk_credentials_account_id"),
        sa.ForeignKeyConstraint(["truck_id"], ["trucks.id"], name="fk_credentials_truck_id"),
        sa.PrimaryKeyConstraint("id", name="pk_credentials"),
        sa.UniqueConstraint("digest", name="uq_credentials_digest"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "hauls",
        _required("id", sa.Integer()),
        _required("truck_id", sa.Integer()),
        _required("state", sa.String(20)),
        _required("reason", sa.Text()),
        _required("load_ids", sa.JSON()),
        _required("dump_ids", sa.JSON()),
        sa.Column("cycles", sa.Integer()),
        _required("cycles_done", sa.Integer()),
        _required("loaded", sa.Boolean()),
        _required("park", sa.Boolean()),
        _required("created_at", sa.DateTime()),
        _required("created_by", sa.Text()),
        sa.Column("ended_at", sa.DateTime()),
        sa.ForeignKeyConstraint(["truck_id"], ["trucks.id"], name="fk_hauls_truck_id"),
        sa.PrimaryKeyConstraint("id", name="pk_hauls"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_hauls_state", "hauls", ["state"])
    op.create_index("ix_hauls_truck_id", "hauls", ["truck_id"])
    op.create_table(
        "recordings",
        _required("id", sa.Integer()),
        _required("name", sa.Text()),
        _required("state", sa.String(20)),
        sa.Column("truck_id", sa.Integer()),
        sa.Column("format", sa.Text()),
        sa.Column("altitude_datum", sa.Text()),
        _required("waypoints", sa.Integer()),
        _required("created_at", sa.DateTime()),
        _required("created_by", sa.Text()),
        _required("warnings", sa.JSON()),
        _required("dropped", sa.JSON()),
        sa.Column("points", sa.LargeBinary()),
        sa.ForeignKeyConstraint(["truck_id"], ["trucks.id"], name="fk_recordings_truck_id"),
        sa.PrimaryKeyConstraint("id", name="pk_recordings"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_recordings_state", "recordings", ["state"])
    op.create_table(
        "streams",
        _required("id", sa.Integer()),
        _required("truck_id", sa.Integer()),
        _required("name", sa.Text()),
        _required("stored", sa.JSON()),
        sa.ForeignKeyConstraint(["truck_id"], ["trucks.id"], name="fk_streams_truck_id"),
        sa.PrimaryKeyConstraint("id", name="pk_streams"),
        sa.UniqueConstraint("truck_id", "name", name="uq_streams_truck_id_name"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "segments",
        _required("id", sa.Integer()),
        _required("status", sa.String(20)),
        _required("version", sa.Integer()),
        sa.Column("recording_id", sa.Integer()),
        sa.ForeignKeyConstraint(
            ["recording_id"], ["recordings.id"], name="fk_segments_recording_id"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_segments"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_segments_recording_id", "segments", ["recording_id"])
    op.create_table(
        "rules",
        _required("id", sa.Integer()),
        _required("kind", sa.String(20)),
        _required("name", sa.Text()),
        _required("revision", sa.BigInteger()),
        sa.Column("corners", sa.JSON(none_as_null=True)),
        sa.Column("speed_kmh", sa.Double()),
        sa.Column("segment_id", sa.Integer()),
        sa.Column("easting_m", sa.Double()),
        sa.Column("northing_m", sa.Double()),
        sa.Column("radius_m", sa.Double()),
        _required("created_at", sa.DateTime()),
        _required("created_by", sa.Text()),
        sa.Column("removed_at", sa.DateTime()),
        sa.ForeignKeyConstraint(["segment_id"], ["segments.id"], name="fk_rules_segment_id"),
        sa.PrimaryKeyConstraint("id", name="pk_rules"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_rules_removed_at", "rules", ["removed_at"])
    op.create_table(
        "segment_versions",
        _required("segment_id", sa.Integer()),
        _required("version", sa.Integer()),
        _required("name", sa.Text()),
        sa.Column("speed_limit_kmh", sa.Double()),
        _required("figures", sa.JSON()),
        _required("edited_at", sa.DateTime()),
        _required("edited_by", sa.Text()),
        _required("path_json", sa.Text()),
        sa.ForeignKeyConstraint(
            ["segment_id"], ["segments.id"], name="fk_segment_versions_segment_id"
        ),
        sa.PrimaryKeyConstraint("segment_id", "version", name="pk_segment_versions"),
    )
    op.create_table(
        "stations",
        _required("id", sa.Integer()),
        _required("name", sa.Text()),
        sa.Column("unique_name", sa.Text()),
        _required("kind", sa.String(20)),
        sa.Column("segment_id", sa.Integer()),
        _required("s_m", sa.Double()),
        _required("easting_m", sa.Double()),
        _required("northing_m", sa.Double()),
        _required("release", sa.String(20)),
        _required("service_s", sa.Double()),
        sa.Column("measured_s", sa.Double()),
        sa.Column("payload_kg", sa.Double()),
        _required("in_service", sa.Boolean()),
        sa.Column("removed_at", sa.DateTime()),
        sa.ForeignKeyConstraint(["segment_id"], ["segments.id"], name="fk_stations_segment_id"),
        sa.PrimaryKeyConstraint("id", name="pk_stations"),
        sa.UniqueConstraint("unique_name", name="uq_stations_unique_name"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "cycles",
        _required("id", sa.Integer()),
        _required("haul_id", sa.Integer()),
        _required("truck_id", sa.Integer()),
        sa.Column("load_id", sa.Integer()),
        _required("dump_id", sa.Integer()),
        _required("started_at", sa.DateTime()),
        _required("ended_at", sa.DateTime()),
        sa.Column("payload_kg", sa.Double()),
        sa.Column("payload_source", sa.String(20)),
        _required("times", sa.JSON()),
        _required("run_ids", sa.JSON()),
        sa.ForeignKeyConstraint(["dump_id"], ["stations.id"], name="fk_cycles_dump_id"),
        sa.ForeignKeyConstraint(["haul_id"], ["hauls.id"], name="fk_cycles_haul_id"),
        sa.ForeignKeyConstraint(["load_id"], ["stations.id"], name="fk_cycles_load_id"),
        sa.ForeignKeyConstraint(["truck_id"], ["trucks.id"], name="fk_cycles_truck_id"),
        sa.PrimaryKeyConstraint("id", name="pk_cycles"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_cycles_ended_at", "cycles", ["ended_at"])
    op.create_index("ix_cycles_haul_id", "cycles", ["haul_id"])
    op.create_index("ix_cycles_truck_id", "cycles", ["truck_id"])
    op.create_table(
        "holds",
        _required("id", sa.Integer()),
        _required("truck_id", sa.Integer()),
        sa.Column("station_id", sa.Integer()),
        _required("cause", sa.Text()),
        _required("causes", sa.JSON()),
        _required("started_at", sa.DateTime()),
        sa.Column("ended_at", sa.DateTime()),
        sa.ForeignKeyConstraint(["station_id"], ["stations.id"], name="fk_holds_station_id"),
        sa.ForeignKeyConstraint(["truck_id"], ["trucks.id"], name="fk_holds_truck_id"),
        sa.PrimaryKeyConstraint("id", name="pk_holds"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_holds_ended_at", "holds", ["ended_at"])
    op.create_index("ix_holds_truck_id", "holds", ["truck_id"])
    op.create_table(
        "missions",
        _required("id", sa.Integer()),
        _required("state", sa.String(20)),
        _required("reason", sa.Text()),
        _required("offered", sa.Boolean()),
        sa.Column("end_as", sa.String(20)),
        _required("end_reason", sa.Text()),
        sa.Column("truck_id", sa.Integer()),
        sa.Column("run_id", sa.Integer()),
        _required("segment_ids", sa.JSON()),
        sa.Column("destination_id", sa.Integer()),
        _required("priority", sa.Integer()),
        _required("truck_named", sa.Boolean()),
        _required("note", sa.Text()),
        _required("halting", sa.Boolean()),
        sa.Column("replaces", sa.Integer()),
        sa.Column("haul_id", sa.Integer()),
        sa.Column("purpose", sa.String(20)),
        _required("stage", sa.String(20)),
        _required("released", sa.Boolean()),
        sa.Column("weighed_kg", sa.Double()),
        sa.Column("estimated_kg", sa.Double()),
        sa.Column("length_m", sa.Double()),
        sa.Column("expected_s", sa.Double()),
        _required("created_at", sa.DateTime()),
        _required("created_by", sa.Text()),
        sa.Column("started_at", sa.DateTime()),
        sa.Column("queued_at", sa.DateTime()),
        sa.Column("arrived_at", sa.DateTime()),
        sa.Column("ended_at", sa.DateTime()),
        sa.ForeignKeyConstraint(
            ["destination_id"], ["stations.id"], name="fk_missions_destination_id"
        ),
        sa.ForeignKeyConstraint(["haul_id"], ["hauls.id"], name="fk_missions_haul_id"),
        sa.ForeignKeyConstraint(["truck_id"], ["trucks.id"], name="fk_missions_truck_id"),
        sa.PrimaryKeyConstraint("id", name="pk_missions"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_missions_haul_id", "missions", ["haul_id"])
    op.create_index("ix_missions_state", "missions", ["state"])
    op.create_index("ix_missions_truck_id", "missions", ["truck_id"])
    op.create_table(
        "runs",
        _required("id", sa.Integer()),
        _required("mission_id", sa.Integer()),
        sa.Column("truck_id", sa.Integer()),
        _required("legs", sa.JSON()),
        _required("length_m", sa.Double()),
        _required("epsg", sa.Integer()),
        _required("speed_limits", sa.JSON()),
        _required("limits", sa.JSON()),
        sa.Column("started_at", sa.DateTime()),
        sa.Column("ended_at", sa.DateTime()),
        sa.Column("outcome", sa.Text()),
        sa.Column("fault", sa.Text()),
        _required("samples", sa.Integer()),
        sa.Column("summary", sa.JSON(none_as_null=True)),
        sa.Column("summarized_samples", sa.Integer()),
        _required("telemetry_expired", sa.Boolean()),
        sa.ForeignKeyConstraint(["mission_id"], ["missions.id"], name="fk_runs_mission_id"),
        sa.ForeignKeyConstraint(["truck_id"], ["trucks.id"], name="fk_runs_truck_id"),
        sa.PrimaryKeyConstraint("id", name="pk_runs"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_runs_started_at", "runs", ["started_at"])
    op.create_index("ix_runs_truck_id", "runs", ["truck_id"])
    op.create_table(
        "chunks",
        _required("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite")),
        _required("truck_id", sa.Integer()),
        _required("stream_id", sa.Integer()),
        _required("first_seq", sa.BigInteger()),
        _required("samples", sa.Integer()),
        sa.Column("run_id", sa.Integer()),
        sa.Column("recording_id", sa.Integer()),
        _required("start_time", sa.Double()),
        _required("end_time", sa.Double()),
        _required("stored_at", sa.DateTime()),
        _required("data", sa.LargeBinary()),
        sa.ForeignKeyConstraint(["recording_id"], ["recordings.id"], name="fk_chunks_recording_id"),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name="fk_chunks_run_id"),
        sa.ForeignKeyConstraint(["stream_id"], ["streams.id"], name="fk_chunks_stream_id"),
        sa.PrimaryKeyConstraint("id", name="pk_chunks"),
    )
    op.create_index("ix_chunks_recording_id", "chunks", ["recording_id"])
    op.create_index("ix_chunks_run_id_stored_at", "chunks", ["run_id", "stored_at"])
    op.create_index("ix_chunks_truck_id_end_time", "chunks", ["truck_id", "end_time"])
    op.create_table(
        "courses",
        _required("run_id", sa.Integer()),
        _required("path", sa.Text()),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name="fk_courses_run_id"),
        sa.PrimaryKeyConstraint("run_id", name="pk_courses"),
    )
    op.create_table(
        "events",
        _required("id", sa.Integer()),
        _required("run_id", sa.Integer()),
        _required("stream_id", sa.Integer()),
        _required("seq", sa.BigInteger()),
        sa.Column("time", sa.Double()),
        sa.Column("s_m", sa.Double()),
        _required("event", sa.JSON()),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name="fk_events_run_id"),
        sa.ForeignKeyConstraint(["stream_id"], ["streams.id"], name="fk_events_stream_id"),
        sa.PrimaryKeyConstraint("id", name="pk_events"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_events_run_id", "events", ["run_id"])

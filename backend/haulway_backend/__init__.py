"""The site server: roads, trucks, missions and runs behind a REST API and a console."""

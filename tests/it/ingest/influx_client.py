"""Writes five hours to a daemon with InfluxDB's client. Takes the daemon's URL and a token."""

import sys
from datetime import UTC, datetime

from influxdb_client import InfluxDBClient, Point, WritePrecision
from influxdb_client.client.write_api import SYNCHRONOUS
from influxdb_client.rest import ApiException


def reading(hour: int, precision: str) -> Point:
    point = Point("main meter").tag("site", "north").tag("bay", "a=1, b")
    point = point.field("load", 40 + hour).field("temperature", 3.5)
    return point.time(datetime(2024, 1, 1, hour, tzinfo=UTC), precision)


def refusal(client: InfluxDBClient, lines: list[str]) -> ApiException:
    try:
        client.write_api(SYNCHRONOUS).write("scada", record=lines)
    except ApiException as error:
        return error
    raise AssertionError(f"{lines} were accepted")


def main(url: str, token: str) -> None:
    with InfluxDBClient(url, token, org="utility", enable_gzip=True) as client:
        assert client.ping() and client.health().status == "pass"
        units = [
            WritePrecision.S,
            WritePrecision.MS,
            WritePrecision.US,
            WritePrecision.NS,
        ]
        points = [reading(hour, unit) for hour, unit in enumerate(units)]
        points.append(Point("cpu").field("idle", 99.0))
        client.write_api(SYNCHRONOUS).write("scada", record=points)

        good = reading(4, WritePrecision.NS).to_line_protocol()
        partial = refusal(client, ["meter load=oops", good])
        assert partial.status == 422 and "row 1" in partial.message, partial

    with InfluxDBClient(url, "not-the-token", org="utility") as client:
        assert refusal(client, [good]).status == 401


if __name__ == "__main__":
    main(*sys.argv[1:])

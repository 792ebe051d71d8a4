"""The fault tests rest on these servers doing what they are told."""

import socket

import psycopg
import pytest


def test_postgres_keeps_its_rows_and_port_through_a_kill(own_postgres):
    own_postgres.execute("CREATE TABLE kept AS SELECT 7")
    own_postgres.kill()
    assert not own_postgres.answers()
    own_postgres.start()
    with psycopg.connect(own_postgres.url()) as connection:
        assert connection.execute("TABLE kept").fetchall() == [(7,)]


@pytest.mark.parametrize("turn", [1, 2])
def test_each_test_has_an_empty_database(postgres_url, turn):
    with psycopg.connect(postgres_url) as connection:
        assert connection.execute("SELECT to_regclass('mine')").fetchone() == (None,)
        connection.execute("CREATE TABLE mine ()")


def test_a_paused_server_is_silent_until_resumed(own_redis):
    own_redis.pause()
    with socket.create_connection(("127.0.0.1", own_redis.port), timeout=0.2) as connection:
        connection.sendall(b"PING\r\n")
        with pytest.raises(TimeoutError):
            connection.recv(16)
        own_redis.resume()
        connection.settimeout(30)
        assert connection.recv(16) == b"+PONG\r\n"

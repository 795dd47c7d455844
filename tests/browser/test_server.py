import psutil


def test_a_deep_link_works_on_a_fresh_server_that_listens_on_loopback_only(fresh_app):
    fresh_app.open("data")
    fresh_app.see("Upload exam files")
    sockets = psutil.Process(fresh_app.server.pid).net_connections()
    assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}

"""A DNS forwarder from before EDNS0, as old routers have."""
import socket
import threading

from .case import host_port


class OldForwarder:
    """To a query with an OPT record it answers FORMERR in a bare header, without the question."""

    def __init__(self, case, upstream):
        self.refused = 0
        self._socket, self._upstream = (case.enterContext(socket.socket(type=socket.SOCK_DGRAM)) for _ in range(2))
        self._socket.bind((upstream.host, 0))
        self._socket.settimeout(0.5)
        self._upstream.connect((upstream.host, upstream.port))
        self._upstream.settimeout(5)
        self.address = host_port(*self._socket.getsockname())
        self._stop = threading.Event()
        thread = threading.Thread(target=self._serve)
        thread.start()
        case.addCleanup(thread.join)
        case.addCleanup(self._stop.set)

    def _serve(self):
        while not self._stop.is_set():
            try:
                query, client = self._socket.recvfrom(4096)
                self._socket.sendto(self._answer(query), client)
            except TimeoutError:
                pass

    def _answer(self, query):
        has_additional_records = query[10:12] != b"\0\0"
        if has_additional_records:
            self.refused += 1
            return query[:2] + b"\x81\x81" + bytes(8)
        self._upstream.send(query)
        return self._upstream.recv(4096)

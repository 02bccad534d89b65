"""Sends three STAMP packets to an address (RFC 8762), and prints how many were reflected."""

import socket
import sys

family = socket.AF_INET6 if ":" in sys.argv[1] else socket.AF_INET
with socket.socket(family, socket.SOCK_DGRAM) as sender:
    sender.settimeout(1)
    sender.connect((sys.argv[1], 862))
    reflected = 0
    for sequence in range(3):
        try:
            sender.send(sequence.to_bytes(4, "big") + bytes(40))
            reflected += sender.recv(100)[24:28] == sequence.to_bytes(4, "big")
        except OSError:
            pass
    print(reflected)

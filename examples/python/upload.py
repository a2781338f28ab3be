"""Sends two made-up results to allot, as a lab's own system would.

Make the message classes once, then run it with a site's token in ALLOT_TOKEN:

    protoc -I PROTO --python_out=. PROTO/allot/v1/*.proto
    PYTHONPATH=. python3 upload.py HOST:PORT STUDY

PROTO is /usr/share/allot/proto, or proto in the source.
"""

import os
import sys

import grpc
from allot.v1 import result_pb2, service_pb2


def connect(server: str) -> grpc.Channel:
    if server.startswith("127.0.0.1:"):
        return grpc.insecure_channel(server, [("grpc.enable_http_proxy", 0)])
    return grpc.secure_channel(server, grpc.ssl_channel_credentials())


def main(server: str, study: str) -> None:
    request = service_pb2.UploadResultsRequest(
        parent=f"studies/{study}",
        # Sending the same id again, after a lost reply, gives the first reply.
        request_id="plate-17",
        results=[
            result_pb2.Result(id="P17-A1", category="Coast", outcome="positive"),
            result_pb2.Result(id="P17-A2", category="Coast", outcome="negative"),
        ],
        last=True,  # A long upload is many messages; only the final one says so.
    )
    with connect(server) as channel:
        upload_results = channel.stream_unary(
            "/allot.v1.AllotService/UploadResults",
            request_serializer=service_pb2.UploadResultsRequest.SerializeToString,
            response_deserializer=result_pb2.Upload.FromString,
        )
        token = ("authorization", f"Bearer {os.environ['ALLOT_TOKEN']}")
        upload = upload_results(iter([request]), metadata=[token], timeout=60)
    print(f"{upload.name}: {upload.added} added")


if __name__ == "__main__":
    main(*sys.argv[1:])

#!/usr/bin/env python3
"""A client of kiln's gRPC API. It learns the messages from the daemon, so there is no code to generate.

    pip install grpcio grpcio-reflection
    kiln_client.py classpaths      print the compile classpath of each source set
    kiln_client.py run TASK...     run tasks, and print compiler messages and test results
    kiln_client.py watch           say what each edit of a script changes

Run it in a build, after any kiln command has started the daemon.
"""

import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import grpc
from google.protobuf.descriptor_pool import DescriptorPool
from google.protobuf.json_format import MessageToDict, ParseDict
from google.protobuf.message_factory import GetMessageClass
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

Json = dict[str, Any]


def call(method_name: str, request: Json) -> Iterator[Json]:
    """Sends one request and yields each response. On the wire, every kind of call is a pair of streams."""
    home = Path(os.environ.get("KILN_HOME") or Path.home() / ".kiln")
    with grpc.insecure_channel(f"unix:{home}/daemon/socket", [("grpc.max_receive_message_length", -1)]) as channel:
        service, name = method_name.split("/")
        pool: Any = DescriptorPool(ProtoReflectionDescriptorDatabase(channel))
        method = pool.FindServiceByName(service).methods_by_name[name]
        message = ParseDict(request, GetMessageClass(method.input_type)())
        stream: grpc.StreamStreamMultiCallable[bytes, bytes] = channel.stream_stream(f"/{method_name}")
        for response in stream(iter([message.SerializeToString()])):
            decoded = GetMessageClass(method.output_type).FromString(response)
            yield MessageToDict(decoded, always_print_fields_with_no_presence=True)


def invocation() -> Json:
    """The daemon takes the directory and the environment, and with it the JDK, from each request."""
    return {"workingDir": os.getcwd(), "environment": dict(os.environ)}


def report(problem: Json) -> None:
    place = "{file}:{line}: ".format(**problem["location"]) if "location" in problem else ""
    print(place + problem["message"], flush=True)


def classpaths() -> bool:
    (model,) = call("kiln.v1.Model/Query", {"invocation": invocation(), "parts": ["PART_CLASSPATHS"]})
    failures = [model["failure"]] if "failure" in model else []
    for project in model["projects"]:
        for source_set in project["sourceSets"]:
            print(project["path"], source_set["name"])
            for entry in source_set["compileClasspath"]["entries"]:
                print(" ", entry["file"])
            failures += source_set["compileClasspath"]["failures"]
    for failure in failures:
        report(failure)
    return not failures


def run(tasks: list[str]) -> bool:
    failures = []
    for response in call("kiln.v1.Builds/Run", {"start": {"invocation": invocation(), "taskArguments": tasks}}):
        for event in response["events"]:
            match event:
                case {"diagnostics": {"diagnostics": diagnostics}}:
                    for diagnostic in diagnostics:
                        report(diagnostic)
                case {"testFinished": {"test": {"isSuite": False, "displayName": name}, "verdict": verdict}}:
                    print(name, verdict)
                case {"taskFinished": {"task": task, "outcome": outcome}}:
                    print(task, outcome)
                case {"finished": finished}:
                    failures = finished["failures"]
    for failure in failures:
        report(failure)
    return not failures


def watch() -> bool:
    request = {"invocation": invocation(), "parts": ["PART_SOURCE_SETS", "PART_CONFIGURATIONS"]}
    for update in call("kiln.v1.Model/Subscribe", request):
        for change in update["changes"]:
            print(change["project"], change["kind"], *change["parts"])
        if "failure" in update["model"]:
            report(update["model"]["failure"])
        print("watching", len(update["model"]["projects"]), "projects", flush=True)
    return True


def main() -> bool:
    match sys.argv[1:]:
        case ["classpaths"]:
            return classpaths()
        case ["run", *tasks]:
            return run(tasks)
        case ["watch"]:
            return watch()
    sys.exit(__doc__)


if __name__ == "__main__":
    try:
        sys.exit(not main())
    except grpc.RpcError as error:
        sys.exit(f"The daemon did not answer: {error}")

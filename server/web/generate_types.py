#!/usr/bin/python3
"""A protoc plugin that declares the API's messages for TypeScript, in protos.d.ts.

The types are those of the server's JSON (common/convert/json.h): keys as the protos spell them,
every number as a number, and null for a field that is absent. scripts/lint-page runs it.
"""
import sys
from typing import Any, Iterator

from google.protobuf.compiler.plugin_pb2 import CodeGeneratorRequest, CodeGeneratorResponse
from google.protobuf.descriptor_pb2 import FieldDescriptorProto as Field

PACKAGE = ".allot.v1."
SCALARS = {Field.TYPE_BOOL: "boolean", Field.TYPE_STRING: "string", Field.TYPE_BYTES: "string"}


def type_of(field: Any) -> str:
    if field.type_name.startswith(PACKAGE):
        name: str = field.type_name.removeprefix(PACKAGE).replace(".", "_")
    else:  # Timestamps and field masks are written as text.
        name = "string" if field.type_name else SCALARS.get(field.type, "number")
    if field.label == Field.LABEL_REPEATED:
        return f"{name}[]"
    may_be_absent = field.type == Field.TYPE_MESSAGE or field.HasField("oneof_index")
    return f"{name} | null" if may_be_absent else name


def declarations(messages: Any, enums: Any, prefix: str = "") -> Iterator[str]:
    """A nested type is named as in C++: Batch.State is Batch_State."""
    for enum in enums:
        values = " | ".join(f'"{value.name}"' for value in enum.value)
        yield f"export type {prefix}{enum.name} = {values};\n"
    for message in messages:
        name = prefix + message.name
        fields = "".join(f"  {field.name}: {type_of(field)};\n" for field in message.field)
        yield f"export interface {name} {{\n{fields}}}\n"
        yield from declarations(message.nested_type, message.enum_type, f"{name}_")


def main() -> None:
    request = CodeGeneratorRequest.FromString(sys.stdin.buffer.read())
    content = "// Generated from proto/allot/v1 by generate_types.py.\n"
    for file in request.proto_file:
        if file.name in request.file_to_generate:
            content += "".join(declarations(file.message_type, file.enum_type))
    reply = CodeGeneratorResponse(supported_features=CodeGeneratorResponse.FEATURE_PROTO3_OPTIONAL)
    reply.file.add(name="protos.d.ts", content=content)
    sys.stdout.buffer.write(reply.SerializeToString())


if __name__ == "__main__":
    main()

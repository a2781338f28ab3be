allot_library(grpc PUBLIC allot::service PRIVATE gRPC::grpc++ gRPC::grpc++_reflection)

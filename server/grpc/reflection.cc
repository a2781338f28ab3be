#include "server/grpc/reflection.h"

#include <google/protobuf/descriptor.pb.h>
#include <grpcpp/support/status.h>

#include <set>

#include "server/service/service.h"

namespace allot {
namespace {

using google::protobuf::FileDescriptor;

void AddWithImports(const FileDescriptor& file, std::set<const FileDescriptor*>& added,
                    ReflectionResponse& response) {
  if (!added.insert(&file).second) return;
  google::protobuf::FileDescriptorProto description;
  file.CopyTo(&description);
  response.mutable_file_descriptor_response()->add_file_descriptor_proto(
      description.SerializeAsString());
  for (int i = 0; i < file.dependency_count(); ++i) {
    AddWithImports(*file.dependency(i), added, response);
  }
}

}  // namespace

ReflectionResponse Reflect(const ReflectionRequest& request) {
  const auto& pool = *google::protobuf::DescriptorPool::generated_pool();
  ReflectionResponse response;
  response.set_valid_host(request.host());
  *response.mutable_original_request() = request;

  const FileDescriptor* file = nullptr;
  switch (request.message_request_case()) {
    case ReflectionRequest::kListServices:
      for (const std::string& name :
           {std::string(ServiceDescriptor().full_name()), std::string("grpc.health.v1.Health"),
            std::string("grpc.reflection.v1alpha.ServerReflection")}) {
        response.mutable_list_services_response()->add_service()->set_name(name);
      }
      return response;
    case ReflectionRequest::kAllExtensionNumbersOfType:  // No message here has any.
      if (pool.FindMessageTypeByName(request.all_extension_numbers_of_type()) == nullptr) break;
      response.mutable_all_extension_numbers_response()->set_base_type_name(
          request.all_extension_numbers_of_type());
      return response;
    case ReflectionRequest::kFileByFilename:
      file = pool.FindFileByName(request.file_by_filename());
      break;
    case ReflectionRequest::kFileContainingSymbol:
      file = pool.FindFileContainingSymbol(request.file_containing_symbol());
      break;
    default:
      break;
  }
  if (file == nullptr) {
    response.mutable_error_response()->set_error_code(grpc::NOT_FOUND);
    response.mutable_error_response()->set_error_message("this server has nothing of that name.");
    return response;
  }
  std::set<const FileDescriptor*> added;
  AddWithImports(*file, added, response);
  return response;
}

}  // namespace allot

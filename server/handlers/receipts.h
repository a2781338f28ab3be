// The end of every upload, collection and retraction: storing it, and telling its sender.
#pragma once

#include <string>

#include "allot/v1/result.pb.h"
#include "core/ledger/upload.h"
#include "server/call/call.h"
#include "server/store/results.h"

namespace allot {

// The site and the batch that an upload is for, given the `site` and the name of the `batch` in its
// request, either of which may be empty. Throws if there is no such batch, or if the caller may not
// act for it.
Sender SenderOf(const Call& call, Sql& sql, const store::StudyKey& study, const std::string& site,
                const std::string& batch);

// Stores what the rules have put in `ledger`, and adds it to the audit trail. `upload` says where
// it came from, and is returned with its name, its figures and its notes. With `validate_only` it
// gets no name, and its notes speak of what would happen.
v1::Upload SealUpload(Call& call, Sql& sql, const OpenedStudy& study, store::SqlLedger& ledger,
                      const Receipt& receipt, v1::Upload upload, bool validate_only = false);

}  // namespace allot

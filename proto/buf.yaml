version: v2
lint:
  use: [STANDARD]
  # Google's API Improvement Proposals have an RPC return its resource, not a wrapper.
  except: [RPC_REQUEST_RESPONSE_UNIQUE, RPC_RESPONSE_STANDARD_NAME]
breaking:
  use: [FILE]

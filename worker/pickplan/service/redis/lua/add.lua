-- Adds the request in ARGV[3] with the fields in `args.fields`. As with a plain XADD, a full Redis refuses it.
return add_entry({'body', ARGV[3], unpack(args.fields)}, args.job_format)

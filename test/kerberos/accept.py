# Prints whom the Negotiate token on standard input names, by the key in KRB5_KTNAME.
import ctypes as c
import sys


class Buffer(c.Structure):
    _fields_ = [("size", c.c_size_t), ("bytes", c.c_char_p)]


gss = c.CDLL("libgssapi_krb5.so.2")
token = sys.stdin.buffer.read()
minor, context, client, text = c.c_uint32(), c.c_void_p(), c.c_void_p(), Buffer()
given = Buffer(len(token), token)
arguments = [c.byref(context), None, c.byref(given), None, c.byref(client), None, c.byref(Buffer())]
if gss.gss_accept_sec_context(c.byref(minor), *arguments, None, None, None) != 0:
    sys.exit(1)
gss.gss_display_name(c.byref(minor), client, c.byref(text), None)
print(text.bytes[: text.size].decode(), end="")

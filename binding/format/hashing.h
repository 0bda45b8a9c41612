// The ids of objects. A SHA-1 throws at the sign of a collision attack, as git's does.
#pragma once

#include <string>
#include <string_view>

#include "format/object.h"

namespace craggy {

Oid hashObject(ObjectType type, std::string_view content, ObjectFormat format);
/** Of the empty blob or the empty tree. */
Oid emptyObjectId(ObjectType type, ObjectFormat format);
/** For a file of any size: an abort can stop it. */
Oid hashFileAs(const std::string& path, ObjectType type, ObjectFormat format);

}  // namespace craggy

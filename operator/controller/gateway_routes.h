// The meaning of the two routes for gateways: POST /v1/loads and GET /v1/routes. Thread-safe.

#ifndef EDGEROAM_CONTROLLER_GATEWAY_ROUTES_H_
#define EDGEROAM_CONTROLLER_GATEWAY_ROUTES_H_

#include <string>
#include <string_view>

#include "controller/context.h"

namespace edgeroam::controller {

// Returns the reply. Throws InputError for a body that cannot be read at all.
std::string TakeLoads(Context& context, std::string_view body);

std::string RenderRoutes(const Context& context);

}  // namespace edgeroam::controller

#endif  // EDGEROAM_CONTROLLER_GATEWAY_ROUTES_H_

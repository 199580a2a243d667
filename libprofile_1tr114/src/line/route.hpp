#pragma once

#include "registration/route.hpp"

#include "bind/support/initial_formulas.h"

InitialFormulas bind_initial_formulas(lua_State *L, int index, size_t parameters, size_t states) {
  if (lua_isnil(L, index)) return (InitialFormulas){0};
  index = lua_absindex(L, index);
  lua_getfield(L, index, "kernel");
  const Kernel *kernel = ((KernelHandle *)luaL_checkudata(L, -1, KERNEL_TYPE))->kernel;
  KernelShape shape = kernel_shape(kernel);
  size_t counts = bind_field_size(L, index, "counts", 0);
  if (shape.parameters > parameters || shape.states || shape.inputs || counts > shape.outputs)
    bind_error(L, "initial values can depend only on the parameters");
  return (InitialFormulas){
      kernel, bind_field_indices_exactly(L, index, "positions", states, shape.outputs), counts};
}

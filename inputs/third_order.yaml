# Blasius's boundary layer, f''' = -f f'' / 2, is of third order. With this f''(0), the slope f' tends to 1.
equations:
  f: {initial: [0, 0, 0.332057336215], derivative: "-f*f''/2"}
integrator: rk4
time: {step: 0.01, end: 12}

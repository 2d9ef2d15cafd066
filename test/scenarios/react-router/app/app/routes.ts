import { route } from '@react-router/dev/routes'

export default [
  route('cart', 'cart.tsx'),
  route('broken', 'broken.ts'),
  route('scene/:name', 'scene.ts'),
  route('*', 'not-found.ts'),
]

import { Outlet, Scripts } from 'react-router'

export const Layout = ({ children }) => (
  <html lang="en">
    <head>
      <link rel="icon" href="data:," />
    </head>
    <body>
      {children}
      <Scripts />
    </body>
  </html>
)

export const ErrorBoundary = () => <h1>Sorry</h1>

export default function Root() {
  return <Outlet />
}

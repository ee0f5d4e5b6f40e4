import { useQuery } from "@tanstack/react-query";
import { lacksSessionCookie, Session } from "@/access/session";
import { answer, api, problemOf } from "@/api/client";
import type { Me } from "@/api/schema";
import { Loaded } from "@/ui/Placeholder";
import { signInByLink } from "@/views/sign-in/link";
import { SignInView } from "@/views/sign-in/SignInView";
import { Shell } from "./Shell";

const RETRY_MS = 3000;

async function fetchMe(): Promise<Me | null> {
  try {
    const linked = await signInByLink();
    return linked ?? (lacksSessionCookie() ? null : await answer(api.GET("/api/v1/me")));
  } catch (error) {
    if (problemOf(error)?.status === 401) return null;
    throw error;
  }
}

export function App() {
  const session = useQuery({
    queryKey: ["me"],
    queryFn: fetchMe,
    retry: false,
    refetchInterval: ({ state }) => state.data === undefined && RETRY_MS,
  });
  return (
    <Loaded query={session} what="the console">
      {(me) =>
        me ? (
          <Session value={me}>
            <Shell />
          </Session>
        ) : (
          <SignInView />
        )
      }
    </Loaded>
  );
}

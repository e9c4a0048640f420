using static Probabilistic.Dsl;

namespace Probabilistic.Examples;

/// <summary>Three states, each of whose slopes may be any quadratic. The record is from the equations of Lorenz (1963).</summary>
public static class LorenzModel
{
    private const double Interval = 0.01;

    public static IReadOnlyList<string> TrueTerms { get; } =
    ["dx/dt[x]", "dx/dt[y]", "dy/dt[x]", "dy/dt[y]", "dy/dt[x*z]", "dz/dt[z]", "dz/dt[x*y]"];

    /// <param name="readings">For each time, those of x, y and z.</param>
    /// <param name="knowsY">Whether the equation of y is given.</param>
    public static IEnumerable<Checkpoint> Candidates(double[][] readings, bool knowsY = false)
    {
        var quadratics = LearnedTerm.Polynomials(degree: 2, scale: 100, "x", "y", "z");
        LearnedFunction? dy = null;
        yield return Parameter(quadratics, out var dx, name: "dx/dt");
        if (!knowsY)
            yield return Parameter(quadratics, out dy, name: "dy/dt");
        yield return Parameter(quadratics, out var dz, name: "dz/dt");
        yield return Parameter(HalfNormal(10), out var noise);
        yield return Parameter(Normal(0, 30).Repeated(3), out Real[] state, name: "first");
        foreach (var seen in readings)
        {
            for (var entry = 0; entry < state.Length; entry++)
                yield return Observe(Normal(state[entry], noise), seen[entry], name: $"seen[{entry}]");
            yield return Ode(
                state,
                (_, at) => [dx.At(at), dy?.At(at) ?? Slope(at)[1], dz.At(at)],
                0,
                Interval,
                out state
            );
        }
    }

    /// <summary>From (−8, 8, 27), with noise whose sd is a share of that of all the states' values together.</summary>
    public static double[][] Record(int count, double share, long seed)
    {
        static IEnumerable<Checkpoint> Truth(int count, double noise)
        {
            Real[] state = [-8, 8, 27];
            for (var time = 0; time < count; time++)
            {
                foreach (var entry in state)
                    yield return Sample(Normal(entry, noise), out _, name: "seen");
                yield return Ode(state, (_, at) => Slope(at), 0, Interval, out state);
            }
        }

        var exact = Truth(count, noise: 0).Simulate(seed)["seen"];
        var spread = MathNet.Numerics.Statistics.Statistics.PopulationStandardDeviation(exact);
        return [.. Truth(count, share * spread).Simulate(seed)["seen"].Chunk(3)];
    }

    private static Real[] Slope(Real[] at) =>
        [10 * (at[1] - at[0]), at[0] * (28 - at[2]) - at[1], at[0] * at[1] - 8.0 / 3 * at[2]];
}

using Probabilistic.Distributions;
using Probabilistic.Language;
using Probabilistic.Modelling;

namespace Probabilistic.Compartments;

/// <summary>
/// A Runge–Kutta step of the amounts that flow, so that what leaves one compartment is just what enters another.
/// </summary>
internal static class MeanFlows
{
    // One for each stage, which is as far as a step carries anything along a chain of empty compartments.
    private const int LimitingPasses = 4;

    public static void Step(List<Compartment> compartments, List<CompartmentFlow> flows, TimeGrid grid, int step)
    {
        Real[] before = [.. compartments.Select(compartment => compartment.Size)];
        Real Sum(Real[] amounts, Func<CompartmentFlow, bool> counts) =>
            Sparse.Sum(amounts.Where((_, index) => counts(flows[index])));
        Real Available(int place, Real[] amounts) =>
            Sparse.Add(before[place], Sum(amounts, flow => flow.To == compartments[place]));
        Real Leaving(int place, Real[] amounts) => Sum(amounts, flow => flow.From == compartments[place]);
        void SetSizes(Real[] amounts)
        {
            // A size that was set below 0 is left so, to be reported.
            for (var place = 0; place < before.Length; place++)
                compartments[place].Held = Max(
                    Available(place, amounts) - Leaving(place, amounts),
                    Min(0, before[place])
                );
        }

        Real[] Slope(double time, Real[] amounts)
        {
            SetSizes(amounts);
            return [.. flows.Select(flow => flow.RateAt(time) * (flow.From?.Size ?? 1))];
        }

        var wanted = Equations.RungeKuttaStep(new Real[flows.Count], Slope, grid, step);

        // A step that is too long may take out more than there is. Each pass counts on the arrivals that the last one
        // allowed, and allows no less itself.
        var allowed = new Real[flows.Count];
        for (var pass = 0; pass < Math.Min(LimitingPasses, compartments.Count + 1); pass++)
        {
            Real ShareOf(int place)
            {
                var (available, leaving) = (Available(place, allowed), Leaving(place, wanted));
                return If(Real.Apply(Operation.Finite, leaving - Max(available, 0)) > 0, available / leaving, 1);
            }

            Real[] shares = [.. Enumerable.Range(0, before.Length).Select(ShareOf)];
            allowed =
            [
                .. flows.Zip(wanted, (flow, amount) =>
                    flow.From is { } from ? shares[compartments.IndexOf(from)] * amount : amount
                ),
            ];
        }

        SetSizes(allowed);
        foreach (var (flow, amount) in flows.Zip(allowed))
            flow.Total += amount;
    }
}

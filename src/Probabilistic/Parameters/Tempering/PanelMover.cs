using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// Moves a panel's population block by block, with one map for the shared parameters and one for each record.
/// </summary>
internal sealed class PanelMover(TemperingSetting setting, PanelDensity parts) : Mover
{
    public override TemperingState Fit(TemperingState state, WeightedSample sample)
    {
        MapProposal OfRecord(int index)
        {
            var indices = parts.Panel.Records[index].Indices;
            return With(
                state.RecordProposals?[index],
                MapFitting.FitGiven(sample.Of(indices), BoundsOf(indices), parts.SharedPlaces[index])
            );
        }

        var bounds = BoundsOf(parts.Panel.Shared.Indices);
        return state with
        {
            Proposal = With(state.Proposal, MapFitting.Fit(sample.Of(parts.Panel.Shared.Indices), bounds, setting.Map)),
            RecordProposals = setting.Map(parts.Count, OfRecord),
        };
    }

    public override TemperingState Freeze(TemperingState state, RandomStream random)
    {
        state = Refit(state);
        return state with { Proposal = KernelOf(state, random).Shared };
    }

    public override TemperingState Move(TemperingState state, int fewestSweeps, RandomStream random)
    {
        var members = state.Population!.Resample(setting.PointsOf(state), random.Child(-1));
        var kernel = KernelOf(state, random.Child(-2));
        List<PanelSweep> made = [];
        var sweeps = 0;
        double renewal;
        do
        {
            var streams = random.Child(sweeps++);
            var sweep = setting.Map(members.Length, index =>
                kernel.Sweep(members[index], new RandomSequence(streams.Child(index)))
            );
            made.AddRange(sweep);
            members = [.. sweep.Select(each => each.To)];
            var shared = Judge(kernel.Shared, made.Where(each => each.WasCarried).Select(each => each.Shared));
            var records = kernel
                .Records.Select((proposal, index) => Judge(proposal, made.Select(each => each.Records[index])))
                .ToArray();
            renewal = Math.Min(shared.Renewal, records.Average(record => record.Renewal));
            kernel = kernel with { Shared = shared.Proposal, Records = [.. records.Select(record => record.Proposal)] };
        } while (NeedsMore(state, sweeps, fewestSweeps, renewal));

        return state with
        {
            Population = WeightedParticles.Of(made.Skip(made.Count / 3).Select(each => (each.To, 1.0))),
            Proposal = kernel.Shared,
            RecordProposals = kernel.Records,
            Renewal = renewal,
            Renewed = state.Renewed + sweeps * renewal,
            Work = state.Work + 2 * made.Count * state.Cost,
        };
    }

    private Interval[] BoundsOf(int[] indices) => [.. indices.Select(index => setting.Bounds[index])];

    private PanelKernel KernelOf(TemperingState state, RandomStream random)
    {
        var kernel = new PanelKernel(setting.DensityOf(state), state.Proposal!, state.RecordProposals!, state.Exponent);
        return kernel with
        {
            Shared = Levelled(kernel.Shared, state.Population!.Resample(PointsOfLevel, random).Select(kernel.Weigh)),
        };
    }
}

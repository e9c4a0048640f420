using Probabilistic.Numerics;
using Probabilistic.Transport;

namespace Probabilistic.Tempering;

/// <summary>
/// Moves a panel's population block by block, with one map for the shared parameters and one for each record.
/// </summary>
internal sealed class PanelMover(TemperingSetting setting, PanelDensity parts) : Mover
{
    public override TemperingState Fit(TemperingState state, WeightedSample sample)
    {
        MapProposal OfRecord(int index)
        {
            var own = sample.Of(parts.Panel.Records[index].Indices);
            return With(state.RecordProposals?[index], MapFitting.FitGiven(own, parts.SharedPlaces[index]));
        }

        Interval[] bounds = [.. parts.Panel.Shared.Indices.Select(index => setting.Bounds[index])];
        return state with
        {
            Proposal = With(state.Proposal, MapFitting.Fit(sample.Of(parts.Panel.Shared.Indices), bounds, setting.Map)),
            RecordProposals = setting.Map(parts.Count, OfRecord),
        };
    }

    public override TemperingState Move(TemperingState state, int fewestSweeps, RandomStream random)
    {
        var members = state.Population!.Resample(setting.PointsOf(state), random.Child(-1));
        var kernel = new PanelKernel(setting.DensityOf(state), state.Proposal!, state.RecordProposals!, state.Exponent);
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
            var shared = Judge(kernel.Shared, made.Select(each => each.Shared));
            var records = kernel
                .Records.Select((proposal, index) => Judge(proposal, made.Select(each => each.Records[index])))
                .ToArray();
            renewal = Math.Min(shared.Renewal, records.Average(record => record.Renewal));
            kernel = kernel with { Shared = shared.Proposal, Records = [.. records.Select(record => record.Proposal)] };
        } while (NeedsMore(state, sweeps, fewestSweeps, renewal));

        return state with
        {
            Population = WeightedMembers.Of(made.Skip(made.Count / 3).Select(each => (each.To, 1.0))),
            Proposal = kernel.Shared,
            RecordProposals = kernel.Records,
            Renewal = renewal,
            Renewed = state.Renewed + sweeps * renewal,
            Work = state.Work + 2 * made.Count * state.Cost,
        };
    }
}

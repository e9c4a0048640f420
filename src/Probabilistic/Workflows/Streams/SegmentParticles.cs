using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Workflows;

/// <summary>The particle filter on a stream, on columns.</summary>
internal sealed unsafe class SegmentParticles : SegmentFilter
{
    private readonly Proposal proposal;
    private readonly Smc smc;
    private readonly Selection selection;
    private readonly SegmentPopulation population;
    private RunNoise noise = new(default);
    private string[] doubts = [];
    private SmcPoint? marked;

    public SegmentParticles(ModelEngine engine, ParticleFilter filter, ColumnScratch scratch)
    {
        var estimator = filter.Estimator(engine, filter.Threads);
        (smc, selection) = (estimator.Smc, estimator.Selection);
        proposal = filter.Proposal;
        var draws = proposal == Proposal.Guided ? new GaussianProposal(twist: null, guides: true) : new StepProposal();
        population = new SegmentPopulation(engine, smc.Settings, draws, scratch);
    }

    public override double LogLikelihood => smc.LogLikelihood;

    public override bool HasCollapsed => population.Weights.HasCollapsed;

    public bool IsAlive(int slot) => population.Weights.IsAlive(slot);

    public double ValueAt(Location location, int slot) =>
        location.Holder == Holder.State ? population.State(location.Index)[slot] : NumberAt(location);

    public override void Restart(RunNoise noise)
    {
        base.Restart(noise);
        this.noise = noise;
        smc.Start(population, noise);
    }

    public override void Mark()
    {
        base.Mark();
        marked = population.HasWeights ? smc.Save(marked?.LogWeights) : null;
        population.Mark();
    }

    public override void Undo()
    {
        base.Undo();
        if (marked is null)
        {
            smc.Start(population, noise);
            return;
        }

        population.Undo();
        smc.Resume(marked);
    }

    public override StreamFindings Findings(LiveRecording recording, Summariser summariser)
    {
        var weights = population.Weights;
        List<NamedFigures> states = new(recording.NameCount);
        var warnings = doubts;
        for (var name = 0; name < recording.NameCount; name++)
        {
            var (report, location, isNew) = recording.Latest(name);
            if (location.Holder != Holder.State)
            {
                states.Add(new(report, summariser.OfNormal(NumberAt(location), 0, report.IsAngle)));
                continue;
            }

            var values = population.State(location.Index);
            states.Add(new(report, summariser.Of(values, weights, report.IsAngle)));
            if (
                !isNew
                && report.Kind == ReportKind.Draw
                && StreamWarnings.FewValues(report.Name, values, weights) is { } few
            )
                warnings = [.. warnings, few];
        }

        return new StreamFindings(LogLikelihood, weights.Ess, states, Predictions, warnings);
    }

    public override SavedFilter Save()
    {
        double[] Row(int index) => new Span<double>(population.State(index), population.Count).ToArray();
        return new(Scalars, [.. Enumerable.Range(0, population.StateCount).Select(Row)], smc.Save(), null);
    }

    public override void Restore(SavedFilter saved)
    {
        base.Restore(saved);
        population.Adopt(saved.Rows);
        smc.Resume(saved.Smc!);
        doubts = [];
    }

    protected override void Advance(SegmentUse use)
    {
        doubts = [];
        population.Load(use, Predicts ? Predictions : null);
        do
        {
            smc.Advance(selection, noise);
            Observation = population.Observation ?? Observation;
            if (Predicts && population.Observation is not null && population.Weights.HasCollapsed)
                doubts = [StreamWarnings.CollapsedEss(smc)];
        } while (smc.CanGoOn && !population.IsPaused);

        if (population.HasDroppedFaults)
            doubts = [.. doubts, StreamWarnings.DroppedFaults];
        if (Predicts && proposal != Proposal.Bootstrap && proposal.Objection(use.Segment.Recording) is { } objection)
            doubts = [.. doubts, $"This reading guided no draw. {objection}"];
    }
}

using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Workflows;

/// <summary>
/// Particles on columns that take a segment for each reading. They pause at its end, since only the next shows whether
/// the step is over. They remember no path.
/// </summary>
internal sealed unsafe class SegmentPopulation(
    ModelEngine engine,
    PopulationSettings settings,
    StepProposal proposal,
    ColumnScratch scratch
) : KernelPopulation(engine, settings, proposal, scratch.Workspaces)
{
    private Table<double> states = new(0, settings.Particles);
    private Table<double> nextStates = new(0, settings.Particles);

    // The marked table is never written to. So a segment of several stretches needs a third.
    private (Table<double>? States, int Count) marked;
    private Table<double> thirdStates = new(0, settings.Particles);
    private SegmentUse use;
    private List<PredictedReading>? predictions;
    private Site? observation;

    // The log-likelihood of the segment so far.
    private double gained;

    // The segment's own step and stretch that come next.
    private int step;
    private int stretch;

    public int StateCount { get; private set; }

    /// <summary>Whether it has taken a step.</summary>
    public bool HasWeights { get; private set; }

    public override bool IsFinished => false;

    public override bool IsPaused => step == Recording.Steps;

    public override bool IsAtBoundary => Recording.Boundaries.ContainsKey(step);

    public override Site? Observation => observation;

    private RecordedModel Recording => use.Segment.Recording;

    public double* State(int index) => states[index];

    /// <summary>Readies a segment that has been bound. Its predictions are added to a list, if one is given.</summary>
    public void Load(SegmentUse segment, List<PredictedReading>? into)
    {
        (use, predictions) = (segment, into);
        step = 0;
        gained = 0;
        HasDroppedFaults = false;
    }

    /// <summary>Keeps the present states as they are, until the next mark.</summary>
    public void Mark() => marked = (states, StateCount);

    /// <summary>Goes back to the marked states. The weights are for the caller to set.</summary>
    public void Undo()
    {
        if (nextStates == marked.States)
            (states, nextStates) = (nextStates, states);
        else if (thirdStates == marked.States)
            (states, thirdStates) = (thirdStates, states);
        StateCount = marked.Count;
    }

    public void Adopt(double[][] rows)
    {
        StateCount = rows.Length;
        Reserve(ref states, StateCount);
        foreach (var (index, row) in rows.Index())
            row.CopyTo(new Span<double>(states[index], Count));
        HasWeights = true;
    }

    public override Trajectory Assemble(int[] lineage) => throw new NotSupportedException();

    public override void WeighFuture(
        int step,
        int[]? parents,
        int[][]? lineages,
        Span<double> logDensities,
        Span<double> atoms
    ) => throw new NotSupportedException();

    public override void SortKeys(Span<double> keys) => throw new NotSupportedException();

    protected override void Restart(Summaries? summaries) => (StateCount, HasWeights) = (0, false);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void TakeStep(int* ancestors)
    {
        var recording = Recording;
        var first = recording.StartOf(step);
        var end = recording.StartOf(step + 1);
        observation = null;
        for (stretch = first; stretch < end; stretch++)
        {
            var shape = recording.ShapeOf(stretch);
            var program = use.Segment.Programs[shape.Number] ??= new ProposalProgram(
                recording,
                shape,
                Proposal,
                pinned: false,
                ProgramOutput.PredictedReadings
            );
            var parents = stretch == first ? ancestors : null;
            var isEven = !HasWeights || parents != null;
            var logMeanBefore = isEven ? 0 : Weights.LogMean;
            if (nextStates == marked.States)
                (nextStates, thirdStates) = (thirdStates, nextStates);
            Reserve(ref nextStates, shape.Outputs.Length);
            scratch.Reserve(program);
            if (!isEven && predictions is not null)
                scratch.Before.CopyShares(Weights);

            var firstNoise = recording[stretch].FirstNoise + (step == 0 ? use.FirstNoise : 0);
            var kernel = Move(program, firstNoise, parents, isFirst: !HasWeights);
            (states, nextStates, StateCount, HasWeights) = (nextStates, states, shape.Outputs.Length, true);
            observation = shape.Pattern.Observation ?? observation;
            if (predictions is not null)
                Predict(kernel, isEven ? scratch.Even : scratch.Before, logMeanBefore, predictions);
            gained += Weights.LogMean - logMeanBefore;
            if (Weights.Total == 0)
                break;
        }

        step++;
    }

    protected override Kernel Bind(StretchKernel kernel) => kernel.Bind(Recording[stretch].Use);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void Fetch(Kernel kernel, Workspace workspace, int start, int count)
    {
        for (var index = 0; index < Program.Shape.StateCount; index++)
        {
            var column = kernel.Input(workspace, index);
            if (column != null)
                Columns.Gather(
                    states[stretch == 0 ? Recording.Inherited[index] : index],
                    Parents,
                    start,
                    column,
                    count
                );
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void Store(Kernel kernel, Workspace workspace, int start, int count)
    {
        var program = Program;
        for (var index = 0; index < program.Shape.Outputs.Length; index++)
            kernel.CopyOut(workspace, ProposalProgram.FirstState + index, nextStates[index] + start, count);
        if (predictions is null)
            return;
        for (var index = 0; index < program.PredictionOf.Length; index++)
            if (!kernel.IsScalar(program.FirstReport + index))
                kernel.CopyOut(workspace, program.FirstReport + index, scratch.Predicted[index] + start, count);
        for (var index = 0; index < program.PredictionCount; index++)
            StorePredictionWeights(kernel, workspace, index, scratch.PredictionWeights[index], start, count);
    }

    private void Reserve(ref Table<double> table, int rows)
    {
        if (table.Rows < rows)
            table = new Table<double>(Math.Max(rows, 2 * table.Rows), Count);
    }

    private void Predict(Kernel kernel, Weights before, double logMeanBefore, List<PredictedReading> into)
    {
        var (pattern, patternUse, _, _) = Recording[stretch];
        for (var index = 0; index < pattern.Predictions.Length; index++)
        {
            var effect = pattern.Predictions[index];
            var weights = before;
            var logEarlier = gained;
            if (Program.PredictionOf[2 * index] is { } own)
            {
                weights = scratch.PredictionWeights[own];
                weights.NormaliseLegal();
                logEarlier += weights.LogMean - logMeanBefore;
            }

            if (weights.Total == 0)
                continue;
            var isAngle = effect.Distribution?.IsAngle == true;
            var reading = pattern.NumberAt(effect.Operands[2], patternUse, Recording.Shared);
            var gap = MomentsOf(kernel, 2 * index, weights, isAngle);
            var sd = MomentsOf(kernel, 2 * index + 1, weights, isAngle: false);
            into.Add(PredictedReading.OfParticles(effect.Site.Name, reading, gap, sd, isAngle, logEarlier));
        }
    }

    private (double Mean, double Sd) MomentsOf(Kernel kernel, int report, Weights weights, bool isAngle) =>
        kernel.IsScalar(Program.FirstReport + report)
            ? (kernel.Scalar(Program.FirstReport + report), 0)
            : Summaries.MeanAndSd(
                isAngle ? scratch.Angles.Unwrapped(scratch.Predicted[report], weights) : scratch.Predicted[report],
                weights
            );
}

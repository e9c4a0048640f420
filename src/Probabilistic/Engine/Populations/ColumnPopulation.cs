using System.Runtime.InteropServices;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Engine;

/// <summary>Particles as columns: one for each value that the future needs.</summary>
internal sealed unsafe class ColumnPopulation : KernelPopulation
{
    private readonly ColumnExecutor executor;
    private readonly RecordedModel recording;
    private readonly Dictionary<(bool IsPinned, ProgramOutput Output), ProposalProgram?[]> allPrograms = [];
    private readonly Table<double> states;
    private readonly Table<double> reports;

    // Two rows, which take turns.
    private readonly Table<double> twists;

    // The log-weights before each step, by which a backward pass knows the dead.
    private readonly Table<double> pastLogWeights;
    private readonly int[] stateRows;
    private readonly List<double> extras = [];
    private ProposalProgram?[] programs = [];
    private ProgramOutput output;
    private ColumnSummaries? summaries;
    private Site? observation;
    private int firstReportOfStep;

    // The stretch that the workers are on.
    private int current;

    public ColumnPopulation(ColumnExecutor executor, PopulationSettings settings)
        : base(executor.Engine, settings.Fitting(executor), settings.Proposal?.Invoke(executor) ?? new StepProposal())
    {
        this.executor = executor;
        recording = executor.Recording;
        stateRows = settings.Memory == Memory.States ? new int[recording.Length + 1] : [];
        for (var stretch = 1; stretch < stateRows.Length; stretch++)
            stateRows[stretch] = stateRows[stretch - 1] + recording.ShapeOf(stretch - 1).StateCount;
        states = new Table<double>(StateRows(recording, settings), Count);
        reports = new Table<double>(ReportRows(recording, settings), Count);
        twists = new Table<double>(Proposal.IsTwisted ? 2 : 0, Count);
        pastLogWeights = new Table<double>(PastRows(recording, settings), Count);
    }

    public override bool IsFinished => Step == recording.Steps;

    public override bool IsAtBoundary => recording.Boundaries.ContainsKey(Step);

    public override Site? Observation => observation;

    public RecordedModel Recording => recording;

    public bool IsTwisted => Proposal.IsTwisted;

    /// <summary>
    /// The column of a stretch's reported value. Without <see cref="Memory.Paths"/>, only the latest step's are there.
    /// </summary>
    public double* Report(int stretch, int index) =>
        reports[recording[stretch].FirstReport + index - (Settings.Memory >= Memory.Paths ? 0 : firstReportOfStep)];

    public override Trajectory Assemble(int[] lineage)
    {
        var values = new double[recording.ReportCount];
        var row = 0;
        for (var step = 0; step < recording.Steps; step++)
        {
            var end = recording.FirstReportOf(step + 1);
            for (; row < end; row++)
                values[row] = reports[row][lineage[step]];
        }

        return new Trajectory(recording.Layout, values);
    }

    public override Trajectory WholePath(int[] lineage, RandomStream random) =>
        recording.Whole(Assemble(lineage), random);

    public override void WeighFuture(
        int step,
        int[]? parents,
        int[][]? lineages,
        Span<double> logDensities,
        Span<double> atoms
    )
    {
        var first = recording.StartOf(step);
        var draws = lineages is null
            ? new PathDraws([Reference!])
            : (ReplayDraws)new LineageDraws(recording, reports, lineages);
        fixed (int* slots = parents)
            executor.FutureReplay.Run(
                first,
                recording.ReachOf(step),
                new ReplayStart(states, StateRow(first), slots, step == Step ? Weights.Log : pastLogWeights[step])
                {
                    MayHaveStrayed = Proposal.MayStray,
                },
                draws,
                logDensities,
                atoms: atoms
            );
    }

    public override void FilteringLogWeights(Span<double> logWeights)
    {
        base.FilteringLogWeights(logWeights);
        if (!Proposal.IsTwisted)
            return;
        var twist = twists[recording.StartOf(Step) & 1];
        for (var slot = 0; slot < Count; slot++)
            if (logWeights[slot] > double.NegativeInfinity)
                logWeights[slot] -= twist[slot];
    }

    public override void SortKeys(Span<double> keys) =>
        PrincipalAxis.Project(
            states,
            StateRow(recording.StartOf(Step)),
            recording.ShapeOf(recording.StartOf(Step)).StateCount,
            Weights,
            keys
        );

    protected override Kernel Bind(StretchKernel kernel) => kernel.Bind(recording[current].Use, Extras(current));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void Fetch(Kernel kernel, Workspace workspace, int start, int count)
    {
        int stateCount = Program.Shape.StateCount;
        int row = StateRow(current);
        for (var index = 0; index < stateCount; index++)
        {
            var column = kernel.Input(workspace, index);
            if (column != null)
                Columns.Gather(states[row + index], Parents, start, column, count);
        }

        var twist = kernel.Input(workspace, stateCount);
        if (twist != null)
            Columns.Gather(twists[current & 1], Parents, start, twist, count);
        var isReference = kernel.Input(workspace, stateCount + 1);
        if (isReference != null)
        {
            Columns.Fill(isReference, 0, count);
            if ((uint)(ReferenceSlot - start) < count)
                isReference[ReferenceSlot - start] = 1;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void Store(Kernel kernel, Workspace workspace, int start, int count)
    {
        var program = Program;
        int nextRow = StateRow(current + 1);
        for (var index = 0; index < program.Shape.Outputs.Length; index++)
            kernel.CopyOut(workspace, ProposalProgram.FirstState + index, states[nextRow + index] + start, count);
        for (var index = 0; index < program.PredictionOf.Length; index++)
            kernel.CopyOut(workspace, program.FirstReport + index, Report(current, index) + start, count);
        if (twists.Rows > 0)
            kernel.CopyOut(workspace, ProposalProgram.Twist, twists[(current + 1) & 1] + start, count);
        for (var index = 0; index < program.PredictionCount; index++)
            StorePredictionWeights(kernel, workspace, index, summaries!.PredictionWeights(index), start, count);
    }

    protected override void Restart(Summaries? summaries)
    {
        if (Reference is not null)
            Reference = recording.Layout.Conform(Reference) ?? throw Faults.ImpossibleReference();
        if (summaries is not null && Proposal.IsTwisted)
            throw new InvalidOperationException("A twisted run cannot give filtered states.");
        HasDroppedFaults = false;
        this.summaries = summaries is null ? null : new ColumnSummaries(this, summaries);
        ChoosePrograms(summaries);
        Proposal.Prepare();
        if (Proposal.IsTwisted)
            Columns.Fill(twists[0], 0, Count);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void TakeStep(int* ancestors)
    {
        observation = null;
        firstReportOfStep = recording.FirstReportOf(Step);
        if (Step > 0 && Settings.Memory == Memory.States)
            Columns.Copy(Weights.Log, pastLogWeights[Step], Count);
        if (ancestors != null)
            summaries?.Resample(ancestors);
        var first = recording.StartOf(Step);
        var end = recording.StartOf(Step + 1);
        for (var stretch = first; stretch < end; stretch++)
        {
            var shape = recording.ShapeOf(stretch);
            var program = ProgramOf(shape);
            summaries?.Reserve(program.PredictionCount);
            current = stretch;
            Move(program, recording[stretch].FirstNoise, stretch == first ? ancestors : null, isFirst: stretch == 0);
            observation ??= shape.Pattern.Observation;
            if (Weights.Total == 0)
            {
                observation = shape.Pattern.Observation ?? observation;
                return;
            }

            summaries?.After(stretch, Step, program);
        }
    }

    private static int StateRows(RecordedModel recording, PopulationSettings settings) =>
        settings.Memory == Memory.States
            ? Enumerable.Range(0, recording.Length).Sum(stretch => recording.ShapeOf(stretch).StateCount)
            : 2 * recording.StateCount;

    private static int PastRows(RecordedModel recording, PopulationSettings settings) =>
        settings.Memory == Memory.States ? recording.Steps : 0;

    private static int ReportRows(RecordedModel recording, PopulationSettings settings) =>
        settings.Memory switch
        {
            Memory.Nothing => 0,
            Memory.Step => Enumerable
                .Range(0, recording.Steps)
                .Max(step => recording.FirstReportOf(step + 1) - recording.FirstReportOf(step)),
            _ => recording.ReportCount,
        };

    public static double BytesPerParticle(RecordedModel recording, PopulationSettings settings)
    {
        var rows = StateRows(recording, settings) + PastRows(recording, settings) + ReportRows(recording, settings) + 6;
        var ancestorBytes = settings.Memory >= Memory.Paths ? 4.0 * recording.Steps : 0;
        return 8.0 * rows + ancestorBytes;
    }

    private void ChoosePrograms(Summaries? summaries)
    {
        output =
            Settings.Memory == Memory.Nothing ? ProgramOutput.Nothing
            : summaries?.Lag == 0 ? ProgramOutput.Filtered
            : ProgramOutput.Reports;
        if (output == ProgramOutput.Filtered && Settings.Memory != Memory.Step && Proposal.MayStray)
            throw new InvalidOperationException("One guided run cannot give both filtered states and paths.");
        var key = (Reference is not null, output);
        if (!allPrograms.ContainsKey(key))
            allPrograms[key] = new ProposalProgram?[recording.Shapes.Count];
        programs = allPrograms[key];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ProposalProgram ProgramOf(Shape shape) =>
        programs[shape.Number] ??= new ProposalProgram(recording, shape, Proposal, Reference is not null, output);

    private int StateRow(int stretch) =>
        stateRows.Length > 0 ? stateRows[stretch] : (stretch & 1) * recording.StateCount;

    /// <summary>The reference's values for the stretch, then the proposal's own.</summary>
    private ReadOnlySpan<double> Extras(int stretch)
    {
        if (Reference is null)
            return Proposal.Extras(stretch);
        extras.Clear();
        extras.AddRange(
            Reference.Values.AsSpan(recording[stretch].FirstReport, recording[stretch].Pattern.Reported.Length)
        );
        extras.AddRange(Proposal.Extras(stretch));
        return CollectionsMarshal.AsSpan(extras);
    }
}

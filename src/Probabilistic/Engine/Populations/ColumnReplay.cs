using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Engine;

/// <summary>Where a replay finds its draws: one path for all lanes, or one for each.</summary>
internal abstract unsafe class ReplayDraws
{
    public abstract void Load(int stretch, int report, int start, int count, double* column);
}

internal sealed unsafe class PathDraws(IReadOnlyList<Trajectory> paths) : ReplayDraws
{
    public override void Load(int stretch, int report, int start, int count, double* column)
    {
        if (paths.Count == 1)
            Columns.Fill(column, paths[0].Values[report], count);
        else
            for (var lane = 0; lane < count; lane++)
                column[lane] = paths[start + lane].Values[report];
    }
}

internal sealed unsafe class LineageDraws(RecordedModel recording, Table<double> reports, int[][] lineages)
    : ReplayDraws
{
    public override void Load(int stretch, int report, int start, int count, double* column)
    {
        var step = recording.StepOf(stretch);
        if (lineages.Length == 1)
            Columns.Fill(column, reports[report][lineages[0][step]], count);
        else
            for (var lane = 0; lane < count; lane++)
                column[lane] = reports[report][lineages[start + lane][step]];
    }
}

/// <summary>
/// The state that a replay begins from: rows of a table, read at the given slots. Lanes with no weight are dead
/// already.
/// </summary>
internal readonly unsafe struct ReplayStart(Table<double>? states, int row, int* slots, double* logWeights)
{
    /// <summary>
    /// Whether a proposal made these states, so that a fault after one of them says nothing against the model.
    /// </summary>
    public bool MayHaveStrayed { get; init; }

    public void Load(int index, int start, int count, double* column) =>
        Columns.Gather(states![row + index], slots, start, column, count);

    public bool IsDead(int lane) =>
        logWeights != null && double.IsNegativeInfinity(logWeights[slots == null ? lane : slots[lane]]);
}

/// <summary>The likelihood evaluator on columns: plays stretches with given draws, and sums their densities.</summary>
/// <param name="executor">What to play.</param>
/// <param name="comparesStates">Whether to leave out the terms that no state affects, as choosing a parent may.</param>
internal sealed unsafe class ColumnReplay(ColumnExecutor executor, bool comparesStates)
{
    private readonly RecordedModel recording = executor.Recording;
    private readonly Program?[] programs = new Program?[executor.Recording.Shapes.Count];
    private readonly Workspace workspace = new();

    // Two sets of state that take turns, then the sum so far, the latest term, and the atoms so far.
    private readonly Table<double> table = new(2 * executor.Recording.StateCount + 3, Lanes.Block);

    /// <param name="first">The first stretch.</param>
    /// <param name="end">The stretch after the last.</param>
    /// <param name="from">The state before the first.</param>
    /// <param name="draws">The values of the draws.</param>
    /// <param name="logDensities">Receives one sum for each lane.</param>
    /// <param name="derived">Receives the first lane's reported values.</param>
    /// <param name="atoms">Receives, for each lane, how many draws that might have had a density were point masses.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(
        int first,
        int end,
        ReplayStart from,
        ReplayDraws draws,
        Span<double> logDensities,
        double[]? derived = null,
        Span<double> atoms = default
    )
    {
        double* sum = table[2 * recording.StateCount];
        double* term = table[2 * recording.StateCount + 1];
        double* atomCount = table[2 * recording.StateCount + 2];
        for (var start = 0; start < logDensities.Length; start += Lanes.Block)
        {
            var count = Math.Min(Lanes.Block, logDensities.Length - start);
            Columns.Fill(sum, 0, count);
            Columns.Fill(atomCount, 0, count);
            for (var stretch = first; stretch < end; stretch++)
            {
                var shape = recording.ShapeOf(stretch);
                var program = programs[shape.Number] ??= new Program(recording, shape, comparesStates);
                var kernel = Play(program.Kernel, stretch, stretch == first, from, draws, start, count);
                for (var index = 0; stretch + 1 < end && index < shape.Outputs.Length; index++)
                    kernel.CopyOut(workspace, 1 + index, State(stretch + 1, index), count);
                for (var index = 0; derived is not null && index < shape.Pattern.Reported.Length; index++)
                    derived[recording[stretch].FirstReport + index] = kernel.Read(
                        workspace,
                        1 + shape.Outputs.Length + index,
                        0
                    );

                if (program.AtomsAt is { } output)
                {
                    kernel.CopyOut(workspace, output, term, count);
                    Columns.Add(term, atomCount, count);
                }

                kernel.CopyOut(workspace, 0, term, count);
                if (!Columns.AllLegalWeights(term, count))
                {
                    kernel = Play(program.Diagnosis.Kernel, stretch, stretch == first, from, draws, start, count);
                    for (var lane = 0; lane < count; lane++)
                    {
                        if (Faults.IsLegalWeight(term[lane]))
                            continue;
                        if (sum[lane] > double.NegativeInfinity && !from.IsDead(start + lane) && !from.MayHaveStrayed)
                            program.Diagnosis.RequireDead(
                                kernel,
                                workspace,
                                lane,
                                recording.StepOf(stretch),
                                executor.Engine
                            );
                        term[lane] = double.NegativeInfinity;
                    }
                }

                Columns.Add(term, sum, count);
            }

            new Span<double>(sum, count).CopyTo(logDensities[start..]);
            if (!atoms.IsEmpty)
                new Span<double>(atomCount, count).CopyTo(atoms[start..]);
        }
    }

    private double* State(int stretch, int index) => table[(stretch & 1) * recording.StateCount + index];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Kernel Play(
        StretchKernel program,
        int stretch,
        bool isFirst,
        ReplayStart from,
        ReplayDraws draws,
        int start,
        int count
    )
    {
        var shape = recording.ShapeOf(stretch);
        var kernel = program.Bind(recording[stretch].Use);
        kernel.Load(workspace);
        for (var index = 0; index < shape.StateCount + shape.Pattern.Reported.Length; index++)
        {
            var column = kernel.Input(workspace, index);
            if (column == null)
                continue;
            if (index >= shape.StateCount)
                draws.Load(stretch, recording[stretch].FirstReport + index - shape.StateCount, start, count, column);
            else if (isFirst)
                from.Load(index, start, count, column);
            else
                Columns.Copy(State(stretch, index), column, count);
        }

        kernel.Run(workspace, start, count);
        return kernel;
    }

    private sealed class Program
    {
        public Program(RecordedModel recording, Shape shape, bool comparesStates)
        {
            var builder = new StretchBuilder(recording, shape);
            var values = builder.PlayGivenDraws();
            var affected = Dependence.DensitiesOfState(shape);
            var atoms = values.Sum(
                effect => comparesStates && effect.HasAtomTest && affected.Contains(effect),
                effect => effect.AtomTest
            );
            AtomsAt = atoms.IsPlain ? null : 1 + shape.Outputs.Length + shape.Pattern.Reported.Length;
            Kernel = builder.Compile([
                comparesStates ? values.Sum(affected.Contains, effect => effect.LogDensity) : values.LogJoint,
                .. values.NextState,
                .. values.Reports,
                .. AtomsAt is null ? [] : (Real[])[atoms],
            ]);
            Diagnosis = new Diagnosis(builder, values, weighsDraws: true);
        }

        public StretchKernel Kernel { get; }

        /// <summary>The output that counts point masses, if the count can differ between lanes.</summary>
        public int? AtomsAt { get; }

        public Diagnosis Diagnosis { get; }
    }
}

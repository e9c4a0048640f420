using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Engine;

/// <summary>
/// Particles that kernels move, a stretch and a block at a time. Subclasses say where the columns lie.
/// </summary>
internal abstract unsafe class KernelPopulation(
    ModelEngine engine,
    PopulationSettings settings,
    StepProposal proposal,
    Workspace[]? workspaces = null
) : Population(settings), IBlockWork
{
    private readonly Workspace[] workspaces = workspaces ?? NewWorkspaces(settings);
    private readonly Lock diagnosing = new();
    private (ProposalProgram Program, Kernel Kernel, long FirstNoise) current;

    protected StepProposal Proposal => proposal;

    /// <summary>That of the stretch that the workers are on.</summary>
    protected ProposalProgram Program => current.Program;

    /// <summary>Whether the particles come to that stretch with even weights.</summary>
    protected bool IsFresh { get; private set; }

    /// <summary>Whose state each particle takes there: its own, if this is null.</summary>
    protected int* Parents { get; private set; }

    public static Workspace[] NewWorkspaces(PopulationSettings settings) =>
        [.. Enumerable.Range(0, Workers.For(settings.Particles, settings.Threads)).Select(_ => new Workspace())];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    void IBlockWork.Run(int worker, int firstBlock, int endBlock)
    {
        var kernel = current.Kernel;
        var workspace = workspaces[worker];
        kernel.Load(workspace);
        for (var block = firstBlock; block < endBlock; block++)
        {
            int start = block * Lanes.Block;
            int count = Weights.Length(block);
            RunBlock(kernel, workspace, start, count);
            Store(kernel, workspace, start, count);

            // The old log-weights wait in the block that Close overwrites, and only once it has found no fault.
            if (!IsFresh)
                Columns.Copy(Weights.Log + start, Weights.Relative + start, count);
            kernel.CopyOut(workspace, ProposalProgram.Weight, Weights.Log + start, count);
            if (!IsFresh)
                Columns.Add(Weights.Relative + start, Weights.Log + start, count);
            if (!Weights.Close(block))
                Diagnose(workspace, block);
        }
    }

    /// <summary>Takes all particles through one stretch, and returns the kernel that did.</summary>
    /// <param name="program">The stretch's.</param>
    /// <param name="firstNoise">The position of its first random number within the step.</param>
    /// <param name="parents">Their parents, if they have been resampled.</param>
    /// <param name="isFirst">Whether they have no weights yet.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected Kernel Move(ProposalProgram program, long firstNoise, int* parents, bool isFirst)
    {
        current = (program, Bind(program.Kernel), firstNoise);
        Parents = parents;
        IsFresh = isFirst || parents != null;
        Workers.Run(this, Weights.BlockCount, Weights.WorkerCount);
        Weights.Combine();
        return current.Kernel;
    }

    /// <summary>Gives a kernel the scalars of the present stretch.</summary>
    protected abstract Kernel Bind(StretchKernel kernel);

    /// <summary>Fills the kernel's columns for one block.</summary>
    protected abstract void Fetch(Kernel kernel, Workspace workspace, int start, int count);

    /// <summary>Keeps what the kernel has given for one block, but the weights. Those are still the old ones.</summary>
    protected abstract void Store(Kernel kernel, Workspace workspace, int start, int count);

    /// <summary>Keeps the log-weights of one of the program's predictions, for a block.</summary>
    protected void StorePredictionWeights(
        Kernel kernel,
        Workspace workspace,
        int index,
        Weights into,
        int start,
        int count
    )
    {
        kernel.CopyOut(workspace, Program.FirstPredictionWeight + index, into.Log + start, count);
        if (!IsFresh)
            Columns.Add(Weights.Log + start, into.Log + start, count);
    }

    private void RunBlock(Kernel kernel, Workspace workspace, int start, int count)
    {
        Fetch(kernel, workspace, start, count);
        kernel.Run(workspace, start, count, Noise, RunNoise.StartOf(Step) + current.FirstNoise);
    }

    private void Diagnose(Workspace workspace, int block)
    {
        int start = block * Lanes.Block;
        int count = Weights.Length(block);
        lock (diagnosing)
        {
            Kernel? kernel = null;
            for (var lane = 0; lane < count; lane++)
            {
                if (Faults.IsLegalWeight(Weights.Log[start + lane]))
                    continue;
                var wasAlive = IsFresh || Weights.Relative[start + lane] > double.NegativeInfinity;
                if (wasAlive && proposal.MayStray)
                    HasDroppedFaults = true;
                else if (wasAlive)
                {
                    if (kernel is null)
                    {
                        kernel = Bind(Program.Diagnosis.Kernel);
                        kernel.Load(workspace);
                        RunBlock(kernel, workspace, start, count);
                    }

                    Program.Diagnosis.RequireDead(kernel, workspace, lane, Step, engine);
                }

                Weights.Log[start + lane] = double.NegativeInfinity;
            }
        }

        Weights.Close(block);
        current.Kernel.Load(workspace);
    }
}

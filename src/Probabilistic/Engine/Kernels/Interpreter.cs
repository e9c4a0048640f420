using Probabilistic.Modelling;
using Probabilistic.Numerics;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic.Engine;

/// <summary>
/// Plays a kernel's instructions over one block. Each is a short vector loop over columns that are in the cache.
/// </summary>
internal readonly unsafe struct Interpreter(
    Instruction[] instructions,
    double* workspace,
    int start,
    int count,
    RunNoise? noise,
    long firstPosition,
    List<Func<double, double>> functions
) : ILaneWork
{
    [MethodImpl(AggressiveOptimization)]
    public void Run<T>()
        where T : struct, ILanes<T>
    {
        nint length = count;
        foreach (ref readonly var instruction in instructions.AsSpan())
        {
            var result = workspace + instruction.Result;
            Operand first = new(workspace + instruction.First, instruction.FirstMask);
            Operand second = new(workspace + instruction.Second, instruction.SecondMask);
            nint at = 0;
            switch (instruction.Operation)
            {
                case Operation.Add:
                    do Elementwise.Add(first.Load<T>(at), second.Load<T>(at)).Store(result + at);
                    while ((at += T.Count) < length);
                    break;
                case Operation.Subtract:
                    do Elementwise.Subtract(first.Load<T>(at), second.Load<T>(at)).Store(result + at);
                    while ((at += T.Count) < length);
                    break;
                case Operation.Multiply:
                    do Elementwise.Multiply(first.Load<T>(at), second.Load<T>(at)).Store(result + at);
                    while ((at += T.Count) < length);
                    break;
                case Operation.Divide:
                    do Elementwise.Divide(first.Load<T>(at), second.Load<T>(at)).Store(result + at);
                    while ((at += T.Count) < length);
                    break;
                case Operation.Min:
                    do Elementwise.Min(first.Load<T>(at), second.Load<T>(at)).Store(result + at);
                    while ((at += T.Count) < length);
                    break;
                case Operation.Max:
                    do Elementwise.Max(first.Load<T>(at), second.Load<T>(at)).Store(result + at);
                    while ((at += T.Count) < length);
                    break;
                case Operation.Sqrt:
                    do Elementwise.Sqrt(first.Load<T>(at)).Store(result + at);
                    while ((at += T.Count) < length);
                    break;
                case Operation.NormalNoise:
                    noise!.Normals(firstPosition + instruction.Tag, start, count, result);
                    break;
                default:
                    RunOther<T>(instruction, first, second, result);
                    break;
            }
        }
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private void RunOther<T>(in Instruction instruction, Operand first, Operand second, double* result)
        where T : struct, ILanes<T>
    {
        nint length = count;
        nint at = 0;
        var third = new Operand(workspace + instruction.Third, instruction.ThirdMask);
        switch (instruction.Operation)
        {
            case Operation.Marker:
                do first.Load<T>(at).Store(result + at);
                while ((at += T.Count) < length);
                break;
            case Operation.Finite:
                do Elementwise.Finite(first.Load<T>(at)).Store(result + at);
                while ((at += T.Count) < length);
                break;
            case Operation.Negate:
                do Elementwise.Negate(first.Load<T>(at)).Store(result + at);
                while ((at += T.Count) < length);
                break;
            case Operation.Abs:
                do Elementwise.Abs(first.Load<T>(at)).Store(result + at);
                while ((at += T.Count) < length);
                break;
            case Operation.Floor:
                do Elementwise.Floor(first.Load<T>(at)).Store(result + at);
                while ((at += T.Count) < length);
                break;
            case Operation.Turns:
                do T.Floor(first.Load<T>(at) / Math.Tau + 0.5).Store(result + at);
                while ((at += T.Count) < length);
                break;
            case Operation.Times:
                do Elementwise.Times(first.Load<T>(at), second.Load<T>(at)).Store(result + at);
                while ((at += T.Count) < length);
                break;
            case Operation.Less:
                do Elementwise.Less(first.Load<T>(at), second.Load<T>(at)).Store(result + at);
                while ((at += T.Count) < length);
                break;
            case Operation.LessOrEqual:
                do Elementwise.LessOrEqual(first.Load<T>(at), second.Load<T>(at)).Store(result + at);
                while ((at += T.Count) < length);
                break;
            case Operation.Equal:
                do Elementwise.Equal(first.Load<T>(at), second.Load<T>(at)).Store(result + at);
                while ((at += T.Count) < length);
                break;
            case Operation.Select:
                do Elementwise.Select(first.Load<T>(at), second.Load<T>(at), third.Load<T>(at)).Store(result + at);
                while ((at += T.Count) < length);
                break;
            case Operation.Exp or Operation.Log or Operation.Log1P or Operation.ExpM1:
                RunTranscendental<T>(instruction.Operation, first, result);
                break;
            case Operation.UniformNoise:
                RandomColumns.Uniforms(noise!.At(firstPosition + instruction.Tag), start, count, result);
                break;
            case Operation.BinomialNoise:
                BinomialColumns.Draw<T>(
                    first,
                    second,
                    noise!.At(firstPosition + instruction.Tag),
                    start,
                    count,
                    result
                );
                break;
            case Operation.PoissonNoise:
                PoissonColumns.Draw<T>(first, noise!.At(firstPosition + instruction.Tag), start, count, result);
                break;
            case Operation.GammaNoise:
                GammaColumns.Draw<T>(first, noise!.At(firstPosition + instruction.Tag), start, count, result);
                break;
            case Operation.Argument:
                var block = ((BlockResult)functions[instruction.Tag].Target!).Block;
                block.ComputeColumns(workspace + instruction.First, result, Kernel.ColumnLength, count);
                break;
            case Operation.Custom:
                for (var function = functions[instruction.Tag]; at < length; at++)
                    result[at] = function(first[at]);
                break;
            default:
                FunctionColumns.Run<T>(instruction.Operation, first, second, third, count, result);
                break;
        }

        if (instruction.Tag == Thresholds.Tag && instruction.Operation.IsApproximated())
            FunctionColumns.RedoRoundLanes<T>(instruction.Operation, first, second, count, result);
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private void RunTranscendental<T>(Operation operation, Operand operand, double* result)
        where T : struct, ILanes<T>
    {
        for (nint at = 0; at < count; at += T.Count)
        {
            var x = operand.Load<T>(at);
            (
                operation == Operation.Exp ? LaneMath.AnyExp(x)
                : operation == Operation.Log ? LaneMath.AnyLog(x)
                : operation == Operation.Log1P ? LaneMath.Log1P(x)
                : LaneMath.ExpM1(x)
            ).Store(result + at);
        }
    }
}

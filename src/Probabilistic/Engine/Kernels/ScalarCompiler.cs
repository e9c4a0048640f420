using System.Reflection;
using System.Reflection.Emit;
using Probabilistic.Modelling;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic.Engine;

/// <summary>Compiles the instructions of a <see cref="ScalarRoutine"/>, so that values stay in registers.</summary>
internal sealed unsafe class ScalarCompiler
{
    // The JIT stops inlining, and then stops giving registers, in a method with many more locals.
    private const int LongestMethod = 400;

    private readonly ILGenerator code;
    private readonly double[] constants;
    private readonly bool isCareful;
    private readonly LocalBuilder[] areas = new LocalBuilder[Place.Areas];
    private readonly Dictionary<Place, LocalBuilder> written = [];

    private ScalarCompiler(ILGenerator code, double[] constants, bool isCareful)
    {
        this.code = code;
        this.constants = constants;
        this.isCareful = isCareful;
        for (var area = 0; area < (int)Area.Constants; area++)
        {
            areas[area] = code.DeclareLocal(typeof(double*));
            code.Emit(OpCodes.Ldarg_1);
            code.Emit(OpCodes.Ldc_I4, area * sizeof(double*));
            code.Emit(OpCodes.Add);
            code.Emit(OpCodes.Ldind_I);
            code.Emit(OpCodes.Stloc, areas[area]);
        }
    }

    public delegate void Body(double** areas);

    public static Body Compile(
        ScalarInstruction[] instructions,
        double[] constants,
        Func<double, double>[] functions,
        bool isCareful
    )
    {
        Body? whole = null;
        for (var start = 0; whole is null || start < instructions.Length; start += LongestMethod)
        {
            var method = new DynamicMethod(
                "Scalar routine",
                null,
                [typeof(Func<double, double>[]), typeof(double**)],
                typeof(ScalarCompiler).Module,
                skipVisibility: true
            )
            {
                InitLocals = false,
            };
            var compiler = new ScalarCompiler(method.GetILGenerator(), constants, isCareful);
            var end = Math.Min(start + LongestMethod, instructions.Length);
            foreach (var instruction in instructions.AsSpan(start..end))
                compiler.Write(instruction, isKept: instruction.LastUse >= end);
            compiler.code.Emit(OpCodes.Ret);
            whole += method.CreateDelegate<Body>(functions);
        }

        return whole;
    }

    private void Write(ScalarInstruction instruction, bool isKept)
    {
        if (instruction.Operation is Operation.Custom or Operation.Argument)
        {
            code.Emit(OpCodes.Ldarg_0);
            code.Emit(OpCodes.Ldc_I4, instruction.Tag);
            code.Emit(OpCodes.Ldelem_Ref);
        }

        if (instruction.Operation == Operation.Argument)
        {
            Address(instruction.First);
            Address(instruction.Result);
            code.Emit(OpCodes.Call, typeof(ScalarRoutine).GetMethod(nameof(ScalarRoutine.Call))!);
            return;
        }

        ReadOnlySpan<Place> operands = [instruction.First, instruction.Second, instruction.Third];
        foreach (var operand in operands[..instruction.Operation.Arity()])
            Load(operand);
        Apply(instruction.Operation);
        var result = code.DeclareLocal(typeof(double));
        written[instruction.Result] = result;
        code.Emit(OpCodes.Stloc, result);
        if (!isKept && instruction.Result.Area != Area.Results)
            return;
        Address(instruction.Result);
        code.Emit(OpCodes.Ldloc, result);
        code.Emit(OpCodes.Stind_R8);
    }

    private void Load(Place place)
    {
        if (written.TryGetValue(place, out var local))
        {
            code.Emit(OpCodes.Ldloc, local);
        }
        else if (place.Area == Area.Constants)
        {
            code.Emit(OpCodes.Ldc_R8, constants[place.Index]);
        }
        else
        {
            Address(place);
            code.Emit(OpCodes.Ldind_R8);
        }
    }

    private void Address(Place place)
    {
        code.Emit(OpCodes.Ldloc, areas[(int)place.Area]);
        code.Emit(OpCodes.Ldc_I4, place.Index * sizeof(double));
        code.Emit(OpCodes.Add);
    }

    private void Apply(Operation operation)
    {
        OpCode? primitive = operation switch
        {
            Operation.Marker => OpCodes.Nop,
            Operation.Negate => OpCodes.Neg,
            Operation.Add => OpCodes.Add,
            Operation.Subtract => OpCodes.Sub,
            Operation.Multiply => OpCodes.Mul,
            Operation.Times when !isCareful => OpCodes.Mul,
            Operation.Divide => OpCodes.Div,
            _ => null,
        };
        if (primitive is { } opCode)
        {
            code.Emit(opCode);
        }
        else if (operation == Operation.Custom)
        {
            code.Emit(OpCodes.Callvirt, typeof(Func<double, double>).GetMethod(nameof(Func<,>.Invoke))!);
        }
        else if (MethodFor(operation) is { } method)
        {
            code.Emit(OpCodes.Call, method);
        }
        else
        {
            for (var operand = operation.Arity(); operand < 3; operand++)
                code.Emit(OpCodes.Ldc_R8, 0.0);
            code.Emit(OpCodes.Ldc_I4, (int)operation);
            code.Emit(OpCodes.Call, typeof(Forms).GetMethod(nameof(Forms.Any))!);
        }
    }

    private static MethodInfo? MethodFor(Operation operation)
    {
        Type[] operands = [.. Enumerable.Repeat(typeof(double), operation.Arity())];
        var name = operation.ToString();
        return typeof(Forms).GetMethod(name, operands) ?? typeof(Math).GetMethod(name, operands);
    }

    /// <summary>The short operations that <see cref="Math"/> lacks, found by name.</summary>
    private static class Forms
    {
        [MethodImpl(AggressiveInlining)]
        public static double Times(double left, double right) => left == 0 || right == 0 ? 0 : left * right;

        [MethodImpl(AggressiveInlining)]
        public static double Less(double left, double right) =>
            left < right ? 1
            : left >= right ? 0
            : double.NaN;

        [MethodImpl(AggressiveInlining)]
        public static double LessOrEqual(double left, double right) =>
            left <= right ? 1
            : left > right ? 0
            : double.NaN;

        [MethodImpl(AggressiveInlining)]
        public static double Equal(double left, double right) => Operations.Truth(left == right, left, right);

        [MethodImpl(AggressiveInlining)]
        public static double Select(double condition, double whenTrue, double whenFalse) =>
            Operations.Select(condition, whenTrue, whenFalse);

        [MethodImpl(AggressiveInlining)]
        public static double Finite(double value) => double.IsFinite(value) ? value : 0;

        [MethodImpl(NoInlining | AggressiveOptimization)]
        public static double Any(double first, double second, double third, Operation operation) =>
            operation.Apply(first, second, third);
    }
}
